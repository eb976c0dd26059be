// Booking a ride from two points of the map, and following it to its end.

import { call, Problem } from "./api.js";

const UNDER_WAY = ["matching", "assigned", "on_board"];

export class Booking {
  /**
   * The ride being chosen or followed, or null. It has its `ends` as nodes, and may have a `hint` about the
   * last pick, the service's `request`, the last call's `problem`, and whether a call is `sending`.
   * A new ride is a new object, so a late answer about the old one changes nothing.
   */
  ride = null;

  /** `onVehicle` is told the ride's vehicle whenever that changes. */
  constructor(roads, { onChange, onVehicle, passengers }) {
    Object.assign(this, { roads, onChange, onVehicle, passengers });
  }

  /** Whether the next pick is an end of the ride, even if a vehicle is there. */
  get choosing() {
    return this.ride?.ends.length < 2;
  }

  get underWay() {
    return UNDER_WAY.includes(this.ride?.request?.status);
  }

  get pins() {
    return this.ride?.ends.map((node) => this.roads.nodes[node]) ?? [];
  }

  begin() {
    this.ride = { ends: [] };
    this.onChange();
  }

  /** Stops following the ride, which goes on. */
  forget() {
    this.ride = null;
    this.onChange();
  }

  /** As `forget`, unless the ride is under way: a stray key or click must not lose it. */
  clear() {
    if (!this.#busy) this.forget();
  }

  /** `node` is null for a point with no road near it. */
  pick(node) {
    if (this.#busy) return;
    if (!this.choosing) this.ride = { ends: [] };
    const ride = this.ride;
    if (node === null) ride.hint = "There is no road there.";
    else if (node === ride.ends[0]) ride.hint = "That is the pickup. Choose somewhere else.";
    else [ride.hint, ride.ends] = [null, [...ride.ends, node]];
    if (this.choosing) this.onChange();
    else this.book();
  }

  /** A second try sends the same key and body, so a lost answer cannot book twice. */
  book() {
    const [pickup, dropoff] = this.ride.ends.map((node) => this.roads.degrees(node));
    this.ride.order ??= {
      method: "POST",
      headers: { "Idempotency-Key": crypto.getRandomValues(new Uint32Array(4)).join("-") },
      body: { pickup, dropoff, passengers: this.passengers() },
    };
    return this.#send("requests", this.ride.order);
  }

  cancel() {
    return this.#send(this.#path, { method: "DELETE" });
  }

  async refresh() {
    if (!this.underWay) return;
    const ride = this.ride;
    const problem = await this.#ask(ride, this.#path);
    if (problem?.status === 404) Object.assign(ride, { request: null, problem });
    if (ride === this.ride) this.onChange();
  }

  get #busy() {
    return this.underWay || this.ride?.sending;
  }

  get #path() {
    return `requests/${encodeURIComponent(this.ride.request.id)}`;
  }

  async #send(path, options) {
    const ride = this.ride;
    if (ride.sending) return;
    ride.sending = true;
    this.onChange();
    ride.problem = await this.#ask(ride, path, options);
    ride.sending = false;
    if (ride === this.ride) this.onChange();
  }

  /** Keeps the answer if it is the newest. Returns the problem if there was no answer. */
  async #ask(ride, path, options) {
    try {
      const request = await call(path, options);
      const before = ride.request;
      if (before && request.version <= before.version) return null;
      if (request.status !== before?.status) ride.problem = null;
      ride.request = request;
      const newVehicle = request.vehicle_id && request.vehicle_id !== before?.vehicle_id;
      if (newVehicle && ride === this.ride) this.onVehicle(request.vehicle_id);
      return null;
    } catch (error) {
      if (error instanceof Problem) return error;
      throw error;
    }
  }
}
