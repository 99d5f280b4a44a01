// The plots. Each is an SVG that stretches to its box, with its words outside it.

/** @import { Lengths, Sample } from "./status.d.ts" */

import { element, tag } from "./dom.js";
import { counted, duration, rough, whole } from "./format.js";

/** A plot spans at least this many seconds, so that a young one grows from the right. */
const LEAST_SPAN = 60;
/** A histogram has room for at least this many bars, so that a lone one is no slab. */
const LEAST_BARS = 16;
const HEIGHT = 100;

/**
 * One column of `history` over time, under the line of a `ceiling` column if there is one.
 * @param {Sample[]} history
 * @param {string} what
 * @param {number} column
 * @param {number} [ceiling]
 * @returns {Element}
 */
export function timeline(history, what, column, ceiling) {
  const span = Math.max(LEAST_SPAN, history[0]?.[0] ?? 0);
  const peak = Math.max(0, ...history.map((sample) => sample[ceiling ?? column]));
  /** @type {(sample: Sample) => string} */
  const x = ([ago]) => (span - ago).toFixed(1);
  /** @type {(at: number) => string} */
  const line = (at) =>
    history.map((sample) => `${x(sample)},${(HEIGHT * (1 - sample[at] / (peak || 1))).toFixed(1)}`)
      .join(" ");
  const paths = history.length < 2 ? [] : [
    element("path.area", { d: `M${x(history[0])},${HEIGHT} ${line(column)} V${HEIGHT}Z` }),
    ceiling !== undefined && element("path.ceiling", { d: `M${line(ceiling)}` }),
    element("path.line", { d: `M${line(column)}` }),
  ];
  const minutes = span < 90 ? span : 60 * Math.round(span / 60);
  return tag(
    "figure",
    plot(span, `${what}, over the last ${duration(minutes)}`, paths),
    caption(`${duration(minutes)} ago`, `peak ${rough(peak)}`, "now"),
  );
}

/**
 * How many solutions have each length.
 * @param {Lengths} lengths
 * @param {number} solved Those that an earlier release stored are not in `lengths`.
 * @param {string} unit What a length counts.
 * @returns {Element}
 */
export function histogram({ least, width, counts }, solved, unit) {
  const [total, tallest] = [counts.reduce((sum, count) => sum + count), Math.max(...counts)];
  /** @type {(bin: number) => number} */
  const middle = (bin) => least + bin * width + (width - 1) / 2;
  const mean = counts.reduce((sum, count, bin) => sum + count * middle(bin), 0) / total;
  const bars = Math.max(LEAST_BARS, counts.length);
  const rectangles = counts.map((count, bin) => {
    // A length that is rare still shows.
    const height = count > 0 ? Math.max(2, (HEIGHT * count) / tallest) : 0;
    const from = least + bin * width;
    const range = width > 1 ? `${from} to ${from + width - 1}` : `${from}`;
    const box = { x: bin + 0.1, y: HEIGHT - height, width: 0.8, height };
    return element("rect", box, tag("title", `${range} ${unit}: ${counted(count, "board")}`));
  });
  const summary = `mean ${width > 1 ? `about ${whole(mean)}` : mean.toFixed(1)} ${unit}`;
  return tag(
    "figure.lengths",
    plot(bars, `The lengths of ${counted(total, "solution")}: ${summary}`, rectangles),
    caption(
      `${least}`,
      total < solved ? `${summary}, of the last ${whole(total)}` : summary,
      `${least + bars * width - 1}`,
    ),
  );
}

/** @type {(width: number, description: string, shapes: (Element | false)[]) => Element} */
function plot(width, description, shapes) {
  const frame = { viewBox: `0 0 ${width} ${HEIGHT}`, preserveAspectRatio: "none" };
  return element("svg", { ...frame, role: "img", "aria-label": description }, ...shapes);
}

/** @type {(...parts: string[]) => Element} */
function caption(...parts) {
  return tag("figcaption", ...parts.map((part) => tag("span", part)));
}
