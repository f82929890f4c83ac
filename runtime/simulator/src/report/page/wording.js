// Numbers and names as text.

/** @param {unknown} value @returns {value is number} */
function isKnown(value) {
  return Number.isFinite(value);
}

/** To so many significant digits, without trailing zeros. @param {Figure | undefined} value */
function rounded(value, digits = 4) {
  if (!isKnown(value)) return "?";
  const short = Number(value.toPrecision(digits));
  const isPlain = short === 0 || (Math.abs(short) >= 1e-4 && Math.abs(short) < 1e7);
  return isPlain ? String(short) : short.toExponential().replace("e+", "e");
}

/** @param {number} count */
function whole(count) {
  return count.toLocaleString("en");
}

/** @param {number} count @param {string} noun */
function counted(count, noun) {
  return `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** @param {number} share */
function percent(share, digits = 8) {
  return `${rounded(100 * share, digits)}%`;
}

/** @typedef {{value: Figure, low?: Figure, high?: Figure}} Estimate */

/** Not a number where there is none. @param {Estimate} estimate */
function relativeHalfWidth({ value, low, high }) {
  if (!isKnown(value) || !isKnown(low) || !isKnown(high)) return NaN;
  return low === high ? 0 : (high - low) / 2 / Math.abs(value);
}

/** Two digits of the half-width show, and never fewer than four of the value. @param {Estimate} estimate */
function digitsOf(estimate) {
  const share = relativeHalfWidth(estimate);
  return isKnown(share) ? Math.floor(Math.max(4, Math.min(12, 2.5 - Math.log10(share)))) : 6;
}

/** @param {Estimate} estimate */
function intervalText(estimate) {
  const ends = [estimate.low, estimate.high];
  return ends.some(isKnown) ? `[${ends.map((end) => rounded(end, digitsOf(estimate))).join(", ")}]` : "";
}

/** The name and the quantile: what stays the same along a curve over time. @param {Result} result */
function measureName({ name, quantile }) {
  return isKnown(quantile) ? `${name}, ${percent(quantile)} quantile` : name;
}

/** @param {Result} result */
function timeText({ at }) {
  const times = (at ?? []).map((time) => rounded(time, 12));
  return ["", ` at ${times[0]}`, ` from ${times[0]} to ${times[1]}`][times.length] ?? "";
}

/** @param {Result} result */
function resultName(result) {
  return measureName(result) + timeText(result);
}

/** The same for all elements of an array. @param {string} name */
function withoutIndices(name) {
  return name.replace(/\[-?\d+\]/g, "[]");
}

/** @param {Settings[string] | undefined} value */
function settingText(value) {
  return typeof value === "number" && !Number.isInteger(value) ? rounded(value, 12) : String(value ?? "?");
}

/** @param {Settings} settings */
function settingsText(settings) {
  return Object.entries(settings)
    .map(([name, value]) => `${name} = ${settingText(value)}`)
    .join(", ");
}
