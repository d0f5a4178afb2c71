"""At which level to answer: what a candidate costs for being what it is, and who wins where
candidates nest."""

import numpy as np

from ..arrays import Flags, Floats, Ints, find
from ..profiles.scores import above
from .reach import Way
from .tariff import Features
from .terrain import Terrain


def of_candidates(terrain: Terrain, ids: Ints, paths: Ints, ways: Ints) -> Features:
    """`ways` counts, for each `Way` and candidate, the keywords that are read so."""
    records = terrain.records
    is_record, is_holder = records.is_record[paths], terrain.is_holder[paths]
    is_part = ~records.is_unit[paths]
    is_typed, borrows = ways[Way.TYPE] + ways[Way.LIKE_TYPE] > 0, ways[Way.AROUND] > 0
    has_own = ways[[Way.OWN, Way.PIECE, Way.BELOW, Way.LOOSE]].any(axis=0)
    length = np.log1p(terrain.sizes(ids))
    is_asked = is_part & is_typed
    is_text, doubts = terrain.is_text[paths], terrain.doubts[paths]
    of_units: Features = {
        "a holder": is_holder & ~is_typed,
        "a holder, by a word below": (is_holder & ~is_typed) & (ways[Way.BELOW] > 0),
        "a doubtful holder": (is_holder & ~is_typed) * terrain.holder_doubts[paths],
        "the whole document": is_holder & terrain.is_root[paths],
        "a doubtful record": is_record * doubts,
        "a record that may only hold others": is_record * terrain.holder_doubts[paths],
        "a passage": is_record & is_text,
        "a scrap of a few words": is_record & is_text & ~terrain.is_item[paths],
        "a record with no text": is_record & (length == 0),
        "a rare kind": ~is_part / np.sqrt(np.maximum(terrain.tag_counts[paths], 1)),
        "a detail, by its name": terrain.is_detail[paths] & ~is_typed,
        "its length": np.minimum(length, 5) * ~is_asked,
        "its length beyond a page": np.maximum(length - 5, 0),
        "nothing of its own but its type": ~is_part & ~has_own,
        "no keyword plainly its own": ~is_typed & (ways[Way.OWN] == 0),
    }
    if not is_part.any():
        return of_units
    is_rival = is_part & ~is_typed
    unit_size = records.mean_sizes[units := terrain.unit_paths[paths]]
    unit_length = np.log1p(unit_size)
    return {
        **of_units,
        "a part": is_rival,
        "a part that is nearly a record": is_rival * doubts,
        "a part that is far from a record": is_rival * terrain.unlikeliness[paths],
        "a part of a few words": is_rival * (1 - above(records.mean_sizes[paths], 8)),
        "a part of a very long record": is_rival * above(unit_size, 2000),
        "a part of a record that may only hold others": is_rival * terrain.holder_doubts[units],
        "a part of the only record": is_rival & (terrain.counts[units] <= 2),
        "a part that is one text": is_rival & is_text,
        "a part that is the only one": is_rival & terrain.is_single[paths],
        "a part of a long record": is_rival * np.maximum(unit_length - 4, 0),
        "a part that borrows": is_rival & borrows,
        "asked for, with a value": is_asked & has_own,
        "asked for, with every value": is_asked & has_own & ~borrows,
        "asked for, an item with a value": is_asked & has_own & terrain.is_item[paths],
        "asked for, a plain field with a value": is_asked
        & has_own
        & is_text
        & ~terrain.is_item[paths],
        "asked for, a person with a value": is_asked & has_own & terrain.is_person[paths],
        "asked for, of a long record": (is_asked & has_own) * np.maximum(unit_length - 4, 0),
        "asked for, a long one with a value": (is_asked & has_own) * np.minimum(length, 5),
        "asked for, nearly a record, with a value": (is_asked & has_own) * doubts,
        "asked for, and the only one": is_asked & terrain.is_single[paths],
        "asked for, a list": is_asked & terrain.is_list[paths],
        "asked for, but empty": is_asked & (length == 0) & (terrain.snapshot.last(ids) == ids),
        "asked for, but rare": is_asked * (1 - terrain.shares[paths]),
        "asked for, in running text": is_asked & records.is_inline[paths],
        "asked for, deep in its record": is_asked
        * np.log(np.maximum(records.steps_to_unit[paths], 1)),
    }


def nesting(terrain: Terrain, ids: Ints, is_match: Flags) -> tuple[Ints, Ints]:
    """Pairs of indexes, of a candidate and one around it. Units that both match are no rivals."""
    paths = terrain.path(ids)
    inner, above = terrain.upwards(ids, terrain.steps_to(terrain.flagged(paths)) & ~1, paths)
    outer, is_there = find(ids, above)
    is_unit = terrain.records.is_unit[paths]
    kept = is_there & (inner != outer) & ~(is_unit[inner] & is_match[inner] & is_match[outer])
    return inner[kept], outer[kept]


def outdone(
    terrain: Terrain, ids: Ints, costs: Floats, is_match: Flags, keeps_matches: bool
) -> Flags:
    """Whether a cheaper candidate is in or around each. Of two that are equal, the inner wins."""
    inner, outer = nesting(terrain, ids, is_match)
    if not len(inner):
        return np.zeros(len(ids), bool)
    winners, losers = np.where(costs[inner] <= costs[outer], [inner, outer], [outer, inner])
    has_lost = np.bincount(losers, minlength=len(ids)) > 0
    stands_for_it = ~has_lost[winners]  # a match gives way only to what stays
    if keeps_matches:
        is_record = terrain.records.is_record[terrain.path(ids)]
        stands_for_it &= is_record[winners] | ~is_record[losers]
    return np.bincount(losers[stands_for_it | ~is_match[losers]], minlength=len(ids)) > 0
