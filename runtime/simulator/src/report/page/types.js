// The data that the page is given. This file is for `tsc` and for readers, and is not in the page.

/** @typedef {number | null} Figure A number that may be unknown or infinite. */
/** @typedef {Record<string, number | boolean | string | null>} Settings */

/**
 * @typedef {object} Result
 * @property {string} name
 * @property {Figure} value
 * @property {Figure} low
 * @property {Figure} high
 * @property {Figure} [level] Of a simulated result.
 * @property {string} [error] Of a computed one: "bound" or "estimate".
 * @property {boolean} converged
 * @property {Figure[]} [at]
 * @property {Figure} [quantile]
 * @property {Figure} [warmup]
 * @property {Figure} [effectiveSamples]
 * @property {Figure[][]} [histogram] The low end, high end and share of each bin.
 * @property {Figure[][]} [history] The events, value, low and high after each round.
 * @property {Figure[][]} [profile] The middle time and mean of each batch.
 */

/**
 * @typedef {object} Row A single run, or one point of a sweep.
 * @property {Result[]} results
 * @property {string[]} warnings
 * @property {string} [model]
 * @property {string} [method]
 * @property {Settings} [params]
 * @property {Settings} [point]
 * @property {string} [fault]
 * @property {Figure | string} [seed]
 * @property {Figure} [events]
 * @property {Figure} [states]
 * @property {Figure} [seconds]
 */

/**
 * @typedef {object} SamplePath
 * @property {string} seed
 * @property {Record<string, string>} params
 * @property {{name: string, text: string, number: Figure}[]} variables With their initial values.
 * @property {number} omittedVariables
 * @property {{time: Figure, event: string, changes: [number, string, Figure][]}[]} steps
 *     A change is a place in `variables`, and the new value as text and as a number.
 * @property {"limit" | "dead" | "fault" | "large" | "untimed"} end
 * @property {string | null} fault
 */

/**
 * @typedef {object} About
 * @property {string} version
 * @property {string} command
 * @property {{path: string, text: string, omittedBytes: number}[]} files
 * @property {[string, string][]} constants
 * @property {string} graph
 * @property {SamplePath | null} path
 */
