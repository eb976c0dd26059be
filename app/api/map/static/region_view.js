// One region on the screen: takes in frames, draws them, and answers the controls.

import { Booking } from "./booking.js";
import { showCharts, showCounts } from "./charts.js";
import { Clock } from "./clock.js";
import { timeOfDay } from "./format.js";
import { Fleet } from "./fleet.js";
import { History } from "./history.js";
import { drawLiveLayer } from "./live_layer.js";
import { element, setText } from "./page.js";
import { chosenPassengers, showRide } from "./ride_card.js";
import { RoadLayer } from "./road_layer.js";
import { bounds, Roads } from "./roads.js";
import { VehicleCard } from "./vehicle_card.js";

const SNAP_METRES = 300;
const SNAP_PIXELS = 24;

export class RegionView {
  clock = new Clock();
  history = new History();
  scene = null;

  constructor(region, roads, camera) {
    Object.assign(this, { region, camera, roads: new Roads(roads) });
    this.roadLayer = new RoadLayer(element("roads"), this.roads);
    this.fleet = new Fleet(this.roads);
    this.card = new VehicleCard(this.roads, this.fleet, this.clock);
    this.booking = new Booking(this.roads, {
      onChange: () => showRide(this.booking, this.clock.now()),
      onVehicle: (id) => this.card.open(id),
      passengers: chosenPassengers,
    });
    this.booking.onChange();
    camera.fit(bounds(this.roads.nodes));
    showCounts(null);
    showCharts(this.history);
  }

  close() {
    this.booking.forget();
    this.card.open(null);
  }

  async take(frame) {
    const { now, speed, scene } = frame;
    this.clock.set(frame);
    const parts = [this.region.method, timeOfDay(now), speed !== 1 && `${speed}× speed`];
    setText(element("clock"), parts.filter(Boolean).join(" · "));
    if (scene) {
      this.scene = scene;
      this.fleet.update(scene.vehicles, speed);
      this.history.add(scene.at, scene.totals);
      showCounts(scene);
      showCharts(this.history);
    }
    await Promise.all([this.booking.refresh(), this.card.refresh()]);
  }

  draw(milliseconds, elapsedSeconds) {
    const { roads, fleet, scene, camera } = this;
    fleet.advance(elapsedSeconds * this.clock.speed);
    this.roadLayer.update(camera, milliseconds);
    const marks = { now: this.clock.now(), route: this.card.route, pins: this.booking.pins };
    drawLiveLayer(element("map"), camera, { roads, fleet, scene, ...marks });
  }

  /** The vehicle that a pick at this pixel would open, or null. */
  vehicleAt(pixel, reach) {
    return this.booking.choosing
      ? null
      : this.fleet.nearest(this.camera.toPlane(pixel), reach / this.camera.scale);
  }

  pick(pixel, reach) {
    const vehicle = this.vehicleAt(pixel, reach);
    this.card.open(vehicle?.id ?? null);
    if (vehicle) return element("vehicle").scrollIntoView({ block: "nearest" });
    const metres = Math.max(SNAP_METRES, SNAP_PIXELS / this.camera.scale);
    this.booking.pick(this.roads.nearest(this.camera.toPlane(pixel), metres));
    element("ride").scrollIntoView({ block: "nearest" });
  }

  /** Opens a vehicle and brings it to the middle. Returns whether there is one with this id. */
  find(id) {
    const vehicle = this.fleet.vehicles.get(id);
    if (!vehicle) return false;
    this.card.open(id);
    this.camera.centre(vehicle);
    element("vehicle").scrollIntoView({ block: "nearest" });
    return true;
  }

  nextVehicle(step) {
    const ids = [...this.fleet.vehicles.keys()];
    const place = ids.indexOf(this.card.id);
    this.find(ids.at(place < 0 ? Math.min(step, 0) : (place + step) % ids.length));
  }

  clear() {
    this.card.open(null);
    this.booking.clear();
  }
}
