// Finds the version to compare with.
import * as api from './api.js';

/** @type {(date: string, days: number) => string} The date of a date or a timestamp, so many days on. */
export const addDays = (date, days) => new Date(Date.parse(date.slice(0, 10)) + days * 86400e3).toISOString().slice(0, 10);

/** @type {(part: {expiry: string|number, future_expiry: string|number}) => string} Equal for one slice in any two versions. */
export const sliceKey = ({ expiry, future_expiry }) => `${expiry} ${future_expiry}`;

/** @type {(c: {underlying: string, version: number, as_of: string}) => Promise<import('./api.js').Calibration|null>} The last version of an earlier day. */
export async function dayBefore({ underlying, version, as_of }) {
  if (version === 1) return null;
  try {
    return await api.getCalibration(underlying, { as_of: addDays(as_of, -1) });
  } catch (error) {
    if (error.status === 404) return null;
    throw error;
  }
}
