// Numbers and times, for people.

const WHOLE = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const ROUNDED = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

/** Each unit of time, in seconds. @type {[string, number][]} */
const UNITS = [["d", 86400], ["h", 3600], ["min", 60], ["s", 1]];
const YEAR = 365.25 * 86400;

/** 1234567 is "1,234,567". @type {(count: number) => string} */
export const whole = (count) => WHOLE.format(count);

/** 1234567 is "1.23M". @type {(amount: number) => string} */
export function rough(amount) {
  if (amount >= 1e15) return amount.toExponential(1).replace("+", "");
  return (amount < 1e5 ? ROUNDED : COMPACT).format(amount);
}

/** "1 worker", or "2 workers". @type {(count: number, one: string, many?: string) => string} */
export const counted = (count, one, many = `${one}s`) =>
  `${whole(count)} ${count === 1 ? one : many}`;

/** It says 100% only of what is whole. @type {(share: number) => string} */
export const percent = (share) => `${Math.floor(100 * share)}%`;

/** In its two largest units: "3 min 20 s". @type {(seconds: number) => string} */
export function duration(seconds) {
  if (seconds >= 2 * YEAR) return `${rough(seconds / YEAR)} years`;
  const rounded = Math.round(seconds);
  const place = UNITS.findIndex(([, size]) => rounded >= size);
  if (place < 0) return "under 1 s";
  const [[large, largeSize], [small, smallSize] = ["", 1]] = UNITS.slice(place);
  const rest = Math.floor((rounded % largeSize) / smallSize);
  return `${Math.floor(rounded / largeSize)} ${large}` + (rest > 0 ? ` ${rest} ${small}` : "");
}
