// The panel's card for a booking: what it says at each stage, and what its one button does.

import { fromNow } from "./format.js";
import { element, setText } from "./page.js";

const STEPS = ["matching", "assigned", "on_board", "completed"];
const TITLES = {
  matching: "Finding a vehicle",
  assigned: "Ride assigned",
  on_board: "On board",
  completed: "Arrived",
  rejected: "Ride rejected",
  cancelled: "Ride cancelled",
  no_show: "The rider did not show",
};
const REASONS = {
  no_vehicle: "No vehicle can make this trip in time.",
  party_too_large: "No vehicle has that many seats.",
  vehicle_silent: "Its vehicle went silent.",
  vehicle_offline: "Its vehicle went offline.",
  vehicle_late: "Its vehicle ran too late.",
  vehicle_full: "Its vehicle was full.",
  closed_by_operator: "The operator closed it.",
};
const WORTH_RETRYING = [0, 429, 503];
const LARGEST_PARTY = 8;

for (let party = 1; party <= LARGEST_PARTY; party++) element("passengers").add(new Option(party));

export const chosenPassengers = () => Number(element("passengers").value);

export function showRide(booking, now) {
  const { title, note, failed = false, button, primary = false, act } = wording(booking);
  const request = booking.ride?.request;
  const step = STEPS.indexOf(request?.status);
  setText(element("ride-title"), title);
  setText(element("ride-note"), note ?? "");
  setText(element("ride-times"), booking.underWay ? times(request, now) : "");
  setText(element("ride-action"), button);
  element("ride-action").onclick = act;
  element("ride-action").classList.toggle("primary", primary);
  element("ride").classList.toggle("failed", failed);
  element("party").hidden = booking.underWay;
  element("ride-times").hidden = !booking.underWay;
  element("ride-steps").hidden = step < 0;
  [...element("ride-steps").children].forEach((item, k) => item.classList.toggle("reached", k <= step));
}

function wording(booking) {
  const { ride } = booking;
  if (!ride) {
    const note = "Click a pickup and a drop-off on the map. Click a vehicle to see its route.";
    return { title: "Book a ride", note, ...beginning(booking, "Choose points") };
  }
  if (booking.choosing) {
    const [end, advice] = ride.ends.length
      ? ["drop-off", "That books the ride."]
      : ["pickup", "Click a street."];
    return {
      title: `Choose the ${end}`,
      note: ride.hint ?? advice,
      button: "Never mind",
      act: () => booking.clear(),
    };
  }
  if (ride.request) return following(booking);
  if (ride.sending) return { title: "Booking", button: "Please wait", act: null };
  const failure = { note: sentence(ride.problem.message), failed: true };
  return WORTH_RETRYING.includes(ride.problem.status)
    ? {
        title: "Booking not confirmed",
        ...failure,
        button: "Try again",
        primary: true,
        act: () => booking.book(),
      }
    : { title: "Not booked", ...failure, ...beginning(booking, "Book another") };
}

function following(booking) {
  const { request, problem } = booking.ride;
  const failed = !STEPS.includes(request.status);
  const news = request.vehicle_id && !failed ? `Vehicle ${request.vehicle_id}` : REASONS[request.reason];
  const words = { title: TITLES[request.status], note: problem ? sentence(problem.message) : news, failed };
  if (!booking.underWay) return { ...words, ...beginning(booking, "Book another") };
  if (request.status === "on_board")
    return { ...words, button: "Stop following", act: () => booking.forget() };
  return { ...words, button: "Cancel the ride", act: () => booking.cancel() };
}

function beginning(booking, button) {
  const act = () => {
    booking.begin();
    element("map").focus();
  };
  return { button, primary: true, act };
}

const sentence = (text) => `${text.charAt(0).toUpperCase()}${text.slice(1)}.`;

function times({ status, window_end: windowEnd, pickup_eta: pickup, dropoff_eta: dropoff }, now) {
  if (status === "matching") return `The window closes ${fromNow(windowEnd, now)}`;
  const parts = [
    status === "assigned" && pickup && `Pickup ${fromNow(pickup, now)}`,
    dropoff && `Arrival ${fromNow(dropoff, now)}`,
  ];
  return parts.filter(Boolean).join(" · ");
}
