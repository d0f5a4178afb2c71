"""The definitions of docs/semantics.md, read literally and computed by brute force on lxml trees.

It shares no code with the package, and knows only ASCII words.
"""

import re
from collections import Counter
from itertools import combinations


def words(text):
    return re.findall("[a-z0-9]+", (text or "").lower())


def own_texts(element):
    return [element.text or "", *(child.tail or "" for child in element)]


def own_words(element, labels=True):
    texts = [*own_texts(element), *element.attrib.values()]
    texts += [element.tag, *element.attrib] if labels else []
    return {word for text in texts for word in words(text)}


class Oracle:
    def __init__(self, root, query, labels=True):
        self.root, self.labels = root, labels
        self.query = frozenset(words(query))
        self.elements = list(root.iter("*"))
        self.matches = {e: own_words(e, labels) & self.query for e in self.elements}
        self.holds = {e: self.union(e.iter("*")) for e in self.elements}

    def union(self, elements, matches=None):
        return frozenset().union(*((matches or self.matches)[e] for e in elements))

    def ordered(self, elements):
        return [e for e in self.elements if e in set(elements)]

    def slca(self):
        full = [e for e in self.elements if self.holds[e] == self.query]
        return [e for e in full if not any(child in full for child in e)]

    def is_elca(self, element, keywords):
        rest = [self.holds[c] for c in element if not self.holds[c] >= keywords]
        return self.matches[element].union(*rest) >= keywords

    def elca(self):
        return [e for e in self.elements if self.is_elca(e, self.query)]

    def content(self, element):
        matching = (e for e in element.iter("*") if self.matches[e])
        return set().union(*(own_words(e, self.labels) for e in matching))

    def fragment(self, element, rule, keywords=None):
        keywords = keywords or self.query
        if rule == "none":
            return list(element.iter("*"))
        held = {child: self.holds[child] & keywords for child in element}
        candidates = [child for child in element if held[child] and held[child] != keywords]
        kept = [element]
        for place, child in enumerate(candidates):
            rivals = [c for c in candidates if rule != "valid" or c.tag == child.tag]
            equals = [c for c in candidates[:place] if c in rivals and held[c] == held[child]]
            if rule != "paths" and any(held[child] < held[rival] for rival in rivals):
                continue
            if rule == "tightest" and equals:
                continue
            if rule == "valid" and any(self.content(c) == self.content(child) for c in equals):
                continue
            kept += self.fragment(child, rule, keywords)
        return kept

    def xlca(self, matches=None, nodes=None):
        """Each answer, with the nodes on the paths to its matches."""
        left, answers = set(nodes or self.elements), {}
        while True:
            under = {e: [d for d in e.iter("*") if d in left] for e in left}
            holds = {e: self.union(under[e], matches) for e in left}
            full = {e for e in left if holds[e] == self.query}
            smallest = [e for e in full if not full.intersection(under[e][1:])]
            if not smallest:
                return {e: answers[e] for e in self.ordered(answers)}
            for element in smallest:
                answers[element] = [d for d in under[element] if holds[d]]
                left -= set(under[element])

    def clca(self):
        """Each answer, with its largest subset."""
        sizes = range(len(self.query), 0, -1)
        subsets = [frozenset(s) for size in sizes for s in combinations(self.query, size)]
        found = {e: next((s for s in subsets if self.is_elca(e, s)), None) for e in self.elements}
        return {element: subset for element, subset in found.items() if subset}

    def extends(self, element, subset, keyword):
        holders = [e for e in (element, *element.iterancestors()) if keyword in self.holds[e]]
        if not holders:
            return False
        outside = [c for c in holders[0] if not self.holds[c] >= subset | {keyword}]
        return keyword in self.matches[holders[0]].union(*(self.holds[c] for c in outside))

    def mclca(self):
        return {
            element: subset
            for element, subset in self.clca().items()
            if not any(self.extends(element, subset, k) for k in self.query - subset)
        }

    def entities(self, alpha=1):
        path = {e: tuple(a.tag for a in (e, *e.iterancestors())) for e in self.elements}
        found = []
        for element in self.elements[1:]:
            alike = [e for e in self.elements if path[e] == path[element]]
            repeats = max(Counter(e.getparent() for e in alike).values()) > alpha
            has_text = any("".join(own_texts(e)).strip() for e in alike)
            is_record = any(len(e) for e in alike) or (
                any(e.attrib for e in alike) and not has_text
            )
            found += [element] * (repeats and is_record)
        return found

    def divide(self, units):
        """The elements of each unit, and the units above it, nearest first."""
        chain = {e: [u for u in (e, *e.iterancestors()) if u in units] for e in self.elements}
        members = {u: [e for e in self.elements if chain[e][:1] == [u]] for u in units}
        return members, {unit: chain[unit][1:] for unit in units}

    def miu(self, alpha=1):
        """Each answer, with its kind and its fragment."""
        units = [self.root, *self.entities(alpha)]
        members, above = self.divide(units)
        matches = {unit: self.union(members[unit]) for unit in units}
        answers, tops = {}, set()
        for unit in units:
            chain = [unit, *above[unit]]
            if matches[unit] == self.query:
                answers[unit] = "optimal", [unit]
            elif self.union(chain, matches) == self.query != self.union(chain[1:], matches):
                while self.union(chain[:-1], matches) == self.query:
                    chain.pop()
                answers[unit] = "linear", chain
                tops.add(chain[-1])
        for unit, kept in self.xlca(matches, units).items():
            if unit not in tops:
                answers.setdefault(unit, ("nonlinear", kept))
        return {
            unit: (
                answers[unit][0],
                self.ordered([e for u in answers[unit][1] for e in members[u]]),
            )
            for unit in self.ordered(answers)
        }


class ObjectOracle:
    """`keys` maps each class to an attribute or None; `reference` is an attribute."""

    def __init__(self, oracle, keys, reference=None, hops=1):
        self.query, self.hops, self.union = oracle.query, hops, oracle.union
        self.nodes = [e for e in oracle.elements if e.tag in keys]
        members, self.above = oracle.divide(self.nodes)
        key = {e: keys[e.tag] and e.get(keys[e.tag]) for e in self.nodes}
        self.same = {
            e: [o for o in self.nodes if o is e or (key[e] and (o.tag, key[o]) == (e.tag, key[e]))]
            for e in self.nodes
        }
        self.matches = {
            e: oracle.union(m for o in self.same[e] for m in members[o]) for e in self.nodes
        }
        self.edges = {}
        for node in self.nodes:
            named = {v for m in members[node] for v in (m.get(reference or "none") or "").split()}
            barred = [*self.above[node], *self.same[node]]
            self.edges[node] = [(c, 0) for c in self.nodes if self.above[c][:1] == [node]]
            self.edges[node] += [(t, 1) for t in self.nodes if key[t] in named and t not in barred]
        tops = [node for node in self.nodes if not self.above[node]]
        self.paths = [path for top in tops for path in self.walks(top, hops)]

    def walks(self, node, hops):
        """Every path down from the node, as pairs of a node and the references used so far."""
        yield [(node, 0)]
        for child, cost in self.edges[node]:
            for rest in self.walks(child, hops - cost) if cost <= hops else ():
                yield [(node, 0), *((step, used + cost) for step, used in rest)]

    def along(self, paths):
        return self.union((node for path in paths for node, _ in path), self.matches)

    def is_ancestor(self, node):
        holding = {
            self.same[child][0]
            for child, cost in self.edges[node]
            if cost <= self.hops and self.along(self.walks(child, self.hops - cost))
        }
        joins = self.matches[node] or (len(self.query) > 1 and len(holding) > 1)
        return joins and self.along(self.walks(node, self.hops)) == self.query

    def paths_to(self, node, hops):
        return [p for p in self.paths if p[-1][0] in self.same[node] and p[-1][1] <= hops]

    def needed_hops(self, node):
        budgets = range(self.hops + 1)
        return next((h for h in budgets if self.along(self.paths_to(node, h)) == self.query), 99)

    def is_descendant(self, node):
        needed, paths = self.needed_hops(node), self.paths_to(node, self.hops)
        if needed > self.hops or any(self.along([path]) == self.query for path in paths):
            return False
        return not any(
            self.needed_hops(upper) + path[-1][1] - used <= needed
            for path in paths
            for upper, used in path[:-1]
        )

    def ncon(self):
        answers = {}
        for node in (n for n in self.nodes if self.same[n][0] is n):
            if any(map(self.is_ancestor, self.same[node])):
                answers[node] = "ancestor"
            elif self.is_descendant(node):
                answers[node] = "descendant"
        return answers
