// The service's time, carried on between frames.

/** Real seconds. With no news for this long the clock stops, so that a dead map does not look alive. */
const COASTING_SECONDS = 3;

export class Clock {
  speed = 1;
  #told = 0;
  #toldAt = 0;

  set({ now, speed }) {
    [this.#told, this.speed, this.#toldAt] = [now, speed, performance.now()];
  }

  now() {
    return this.#told + this.speed * Math.min((performance.now() - this.#toldAt) / 1000, COASTING_SECONDS);
  }
}
