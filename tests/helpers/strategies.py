"""Random documents. They grow from a seed, which gives bushier trees than shrinkable recursion."""

import random

from hypothesis import strategies as st
from lxml import etree

WORDS = ["ant", "bee", "cat", "dog", "elk", "fox"]

seeds = st.integers(0, 1 << 32).map(random.Random)


def random_tree(rng, size=None, tags="abc"):
    elements = [etree.Element("r")]
    reach = rng.choice([1, 3, 8, 100])
    for _ in range(size or rng.randint(1, 45)):
        is_wide = reach == 100 and rng.random() < 0.6
        parent = elements[0] if is_wide else rng.choice(elements[-reach - 1 :])
        elements.append(etree.SubElement(parent, rng.choice(tags)))
    for element in elements:
        if rng.random() < (0.15 if len(element) else 0.7):
            element.text = f" {' '.join(rng.choices(WORDS, k=rng.choice([1, 1, 2])))} "
        if rng.random() < 0.15:
            element.set(rng.choice(["x", "ant"]), rng.choice(WORDS))
        if element.tag != "r" and rng.random() < 0.05:
            element.tail = f" {rng.choice(WORDS)} "
    return elements[0]


def random_query(rng):
    return " ".join(rng.sample([*WORDS[:5], "a"], rng.choice([1, 2, 2, 2, 3, 3, 4])))


def random_markup(rng, depth=0):
    """Everything that XML allows in content, for the tests of loading and export."""
    texts = ["", " ", "\n", "x y ", "é東京", "&amp;&lt;&gt;", "\"'", "&#13;", "C++ c#", "1 &lt; 2"]
    others = ['<!-- <a> " -->', "<?pi a > b?>", "<?empty?>", "<![CDATA[<&]]>", "word " * 70]
    attributes = ["", " k='v \"w\" > &amp;'", ' n:k="&#10;\\" z="="', ' xmlns="urn:a"', ' xmlns=""']
    attributes += [' xmlns:n="urn:other" xml:lang="en"', ' e=""']
    name = rng.choice(["a", "b", "n:a", "é_x"])
    start = name + (rng.choice(attributes) if depth else ' xmlns:n="urn:n"')
    parts = [
        random_markup(rng, depth + 1)
        if depth < 5 and rng.random() < 0.45
        else rng.choice(texts + others)
        for _ in range(rng.randint(0 if depth else 3, 6))
    ]
    element = f"<{start}>{''.join(parts)}</{name}>"
    return (
        element if depth else f"{rng.choice(['', others[0]])}{element}{rng.choice(['', others[1]])}"
    )
