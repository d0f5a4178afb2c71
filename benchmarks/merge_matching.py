"""Zhou's mergeMatching, written plainly: TMSubtrees in one pass over Dewey lists."""

import heapq


class _Entry:
    def __init__(self, label):
        self.label, self.bits, self.children, self.has_full_descendant = label, 0, [], False

    def labels(self):
        return [self.label, *(label for child in self.children for label in child.labels())]


def merge_matching(lists):
    """`lists` has, for each keyword, its matches' Dewey labels as sorted tuples."""
    everything, stack, results = (1 << len(lists)) - 1, [_Entry(())], []

    def pop():
        entry, parent = stack.pop(), stack[-1]
        if entry.bits == everything and not entry.has_full_descendant:
            results.append(entry.labels())
        if entry.bits == everything or entry.has_full_descendant:
            parent.has_full_descendant = True
            return
        parent.bits |= entry.bits
        if not any(entry.bits & sibling.bits == entry.bits for sibling in parent.children):
            parent.children = [c for c in parent.children if c.bits & entry.bits != c.bits]
            parent.children.append(entry)

    tagged = ([(label, 1 << bit) for label in labels] for bit, labels in enumerate(lists))
    for label, bit in heapq.merge(*tagged):
        while stack[-1].label != label[: len(stack) - 1]:
            pop()
        stack += [_Entry(label[:depth]) for depth in range(len(stack), len(label) + 1)]
        stack[-1].bits |= bit
    while len(stack) > 1:
        pop()
    return results
