"""pruneGDP (Tong and others, 2018): each request goes at once to where it adds least driving."""

from app.engine.board import Ride
from app.engine.methods.base import Method
from app.engine.scan import place
from app.roads.travel import FAR


class PruneGdp(Method):
    def arrive(self, ride: Ride) -> None:
        if self._fleet.run(place, ride.slot) == FAR:
            self._board.reject(ride)
        else:
            self._board.confirm(ride)
