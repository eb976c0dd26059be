"""The paper's state graph: which open requests could share, and the groups that they are in now.

Undirected edges are the shareability graph. An arc leads from each buyer to its seller, and a group is a
seller with its buyers.
"""

from collections import deque
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import NamedTuple, Protocol

import networkx as nx


class Costs(Protocol):
    @property
    def largest_group(self) -> int: ...

    def saving(self, members: Sequence[int], above: int) -> int | None:
        """Driving that one route saves over separate rides; None unless feasible and more than `above`."""


class Move(NamedTuple):
    """A way for a request to join `seller`."""

    fall: int
    """In the total cost of all groups."""
    seller: int
    kept: tuple[int, ...]
    """The seller's buyers that stay."""
    saving: int
    remainder_saving: int = 0
    """If the seller was a buyer: the saving of the group that it leaves."""


class StateGraph:
    def __init__(self, costs: Costs) -> None:
        self._costs = costs
        self.shareable = nx.Graph()
        self.seller_of: dict[int, int] = {}
        self.buyers_of: dict[int, tuple[int, ...]] = {}
        self._saving_of: dict[int, int] = {}

    def __contains__(self, request: int) -> bool:
        return request in self.shareable

    def group_of(self, request: int) -> tuple[int, ...]:
        """The seller, then its buyers (Algorithm 4, lines 1 to 6)."""
        seller = self.seller_of.get(request, request)
        return (seller, *self.buyers_of.get(seller, ()))

    def groups(self) -> list[tuple[int, ...]]:
        return [(seller, *buyers) for seller, buyers in self.buyers_of.items()]

    def arrive(self, request: int, partners: Iterable[Sequence[int]]) -> list[tuple[int, ...]]:
        """Algorithm 3. `partners` are pairs of (request, saving). Returns the groups that were formed."""
        self.shareable.add_node(request)
        for partner, saving in partners:
            self.shareable.add_edge(request, partner, saving=saving)
        return self._regroup([request])

    def leave(self, requests: Sequence[int]) -> None:
        """Remove requests. What is left of their groups stays together if it can."""
        sellers = {self.seller_of.get(request, request): None for request in requests}
        self.shareable.remove_nodes_from(requests)
        for seller in sellers:
            if seller in self.buyers_of:
                rest = [member for member in self._dissolve(seller) if member not in requests]
                if len(rest) > 1 and (saving := self._saving(rest)) is not None:
                    self._form(rest[0], tuple(rest[1:]), saving)

    def _regroup(self, requests: Iterable[int]) -> list[tuple[int, ...]]:
        """Every move lowers the total cost, a whole number, so handling conflict nodes again must end."""
        waiting = deque(requests)
        formed: dict[int, None] = {}
        while waiting:
            request = waiting.popleft()
            if request in self.seller_of or request in self.buyers_of:
                continue
            if (move := self._best_move(request)) is None:
                continue
            if move.seller in self.seller_of:
                former, *rest = (m for m in self._dissolve(self.seller_of[move.seller]) if m != move.seller)
                if rest:
                    self._form(former, tuple(rest), move.remainder_saving)
            elif move.seller in self.buyers_of:
                waiting.extend(buyer for buyer in self._dissolve(move.seller)[1:] if buyer not in move.kept)
            self._form(move.seller, (*move.kept, request), move.saving)
            formed[move.seller] = None
        return [self.group_of(seller) for seller in formed if seller in self.buyers_of]

    def _best_move(self, request: int) -> Move | None:
        best, fall, largest = None, 0, self._costs.largest_group
        links = dict(self.shareable.adj[request].items()) if largest > 1 else {}
        for partner, link in links.items():
            pair_saving, before = link["saving"], self._saving_of.get(partner, 0)
            if pair_saving - before > fall:
                if partner not in self.seller_of:
                    best = Move(pair_saving - before, partner, (), pair_saving)
                else:
                    best = self._take_buyer(partner, pair_saving, fall) or best
                fall = best.fall if best else 0
            # Only buyers that are linked to the request can form a clique with it (Theorem 7).
            linked = [buyer for buyer in self.buyers_of.get(partner, ()) if buyer in links]
            for size in range(min(len(linked), largest - 2), 0, -1):
                for kept in combinations(linked, size):
                    saving = self._costs.saving((partner, *kept, request), before + fall)
                    if saving is not None:
                        best, fall = Move(saving - before, partner, kept, saving), saving - before
        return best

    def _take_buyer(self, buyer: int, pair_saving: int, fall_to_beat: int) -> Move | None:
        before = self._saving_of[self.seller_of[buyer]]
        after = self._saving([member for member in self.group_of(buyer) if member != buyer])
        if after is None or pair_saving + after - before <= fall_to_beat:
            return None
        return Move(pair_saving + after - before, buyer, (), pair_saving, after)

    def _saving(self, members: list[int]) -> int | None:
        """Of part of a group, which is a clique too."""
        if len(members) > 2:
            return self._costs.saving(members, 0)
        return int(self.shareable.get_edge_data(*members)["saving"]) if len(members) == 2 else 0

    def _form(self, seller: int, buyers: tuple[int, ...], saving: int) -> None:
        self.buyers_of[seller], self._saving_of[seller] = buyers, saving
        self.seller_of.update(dict.fromkeys(buyers, seller))

    def _dissolve(self, seller: int) -> tuple[int, ...]:
        del self._saving_of[seller]
        buyers = self.buyers_of.pop(seller)
        for buyer in buyers:
            del self.seller_of[buyer]
        return (seller, *buyers)
