/** The share by which figures may differ, as the API promises, and a floor for those that should be 0. */
export const isClose = (found, wanted, share = 1e-9) =>
  Math.abs(found - wanted) <= share * Math.abs(wanted) + 1e-14;

export const mean = (numbers) => numbers.reduce((sum, number) => sum + number, 0) / numbers.length;
