// Numbers and moments as people read them.

export const count = (number) => number.toLocaleString("en");

export const percent = (share) => `${Math.round(share * 1000) / 10}%`;

export function duration(seconds) {
  if (seconds < 9.95) return `${Math.round(seconds * 10) / 10} s`;
  return seconds < 599.5 ? `${Math.round(seconds)} s` : `${Math.round(seconds / 60)} min`;
}

/** How far an RFC 3339 moment lies ahead of `now`, which is in the service's seconds. */
export function fromNow(moment, now) {
  const seconds = Math.round(Date.parse(moment) / 1000 - now);
  if (seconds <= 0) return "now";
  return seconds < 90 ? `in ${seconds} s` : `in ${Math.round(seconds / 60)} min`;
}

export const timeOfDay = (seconds) => new Date(seconds * 1000).toLocaleTimeString([], { hour12: false });
