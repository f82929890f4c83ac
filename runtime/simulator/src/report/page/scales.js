// From values to places along an axis.

/**
 * @typedef {object} Scale
 * @property {(value: number) => number} share From 0 at the low end to 1 at the high end.
 * @property {(room: number) => [number, string][]} ticks About so many values, with their labels.
 */

/** @param {number[]} values */
function extent(values) {
  const low = values.reduce((least, value) => Math.min(least, value), Infinity);
  return values.length ? [low, values.reduce((most, value) => Math.max(most, value))] : [0, 1];
}

/** Whether the values span decades, and a linear axis would crowd most of them at its low end. @param {number[]} values */
function spansDecades(values) {
  const positive = values.filter((value) => value > 0).sort((one, other) => one - other);
  const [low, high] = extent(positive);
  if (positive.length < 2 || values.some((value) => value < 0)) return false;
  return high >= 1e4 * low || (high >= 100 * low && positive[(positive.length - 1) >> 1] < high / 5);
}

/** The least of 1, 2, 5, 10, 20 and so on that is at least `least`. @param {number} least */
function roundStep(least) {
  const decade = 10 ** Math.floor(Math.log10(least));
  return decade * ([1, 2, 5].find((factor) => factor * decade >= least) ?? 10);
}

/** @param {number} low @param {number} high @param {number} step */
function multiples(low, high, step) {
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.min(50, Math.floor(high / step + 1e-9) - first + 1);
  return Array.from({ length }, (_, index) => (first + index) * step);
}

/** @param {number[]} values @param {number} margin A share of the range, added at each end. @returns {Scale} */
function linearScale(values, margin, isWhole = false) {
  const [least, most] = extent(values);
  const isFlat = most - least <= 1e-12 * Math.abs(most);
  const pad = isFlat ? Math.abs(most) / 10 || 1 : margin * (most - least);
  const [low, high] = [least - pad, most + pad];
  return {
    share: (value) => (value - low) / (high - low),
    ticks: (room) => {
      const step = Math.max(roundStep((high - low) / room), isWhole ? 1 : 0);
      return multiples(low, high, step).map((value) => [value, rounded(value, 14)]);
    },
  };
}

/** A value that is not positive goes below the low end. @param {number[]} values @param {number} margin @returns {Scale} */
function logarithmicScale(values, margin) {
  const positive = values.filter((value) => value > 0);
  const [exponents, [least, most]] = [linearScale(positive.map(Math.log10), margin), extent(positive)];
  const [low, high] = [Math.log10(least), Math.log10(most)];
  return {
    share: (value) => (value > 0 ? exponents.share(Math.log10(value)) : -1),
    ticks: (room) => {
      if (high - low < 1) return linearScale(positive, 0).ticks(room);
      const factors = (high - low) * 3 <= room + 1 ? [1, 2, 5] : [1];
      const decades = multiples(low - 1, high + 1, Math.max(1, roundStep((high - low) / (room + 1))));
      const ticks = decades.flatMap((decade) => factors.map((factor) => Number(`${factor}e${decade}`)));
      const isSmall = least < 1e-4 || most > 1e5;
      return ticks.map((value) => [
        value,
        isSmall && value !== 1 ? value.toExponential(0).replace("e+", "e") : rounded(value),
      ]);
    },
  };
}

/** The value of each name is its place in the list. @param {string[]} names @returns {Scale} */
function categoryScale(names) {
  const longest = names.reduce((most, name) => Math.max(most, name.length), 8);
  return {
    share: (place) => (place + 0.5) / names.length,
    ticks: (room) => {
      const step = Math.max(1, roundStep(names.length / Math.max(1, (room * 10) / longest)));
      return multiples(0, names.length - 1, step).map((place) => [place, names[place]]);
    },
  };
}
