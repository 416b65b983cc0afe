import type { Classes } from './classes.js';

interface Class {
  readonly share: number;
  readonly survival: Float64Array;
}

/** At most `most` classes, by merging the likest pair again and again (Ward's rule). */
export function mergeClasses(classes: Classes, most: number): Classes {
  const count = classes.shares.length;
  if (count <= most) return classes;
  let left = Array.from(classes.shares, (share, c): Class => {
    return { share, survival: classes.survival.filter((_, at) => at % count === c) };
  });
  while (left.length > most) {
    const pairs = left.flatMap((one, index) =>
      left.slice(0, index).map((other) => ({ one, other, loss: lossOfMerging(one, other) })),
    );
    const { one, other } = pairs.reduce((best, pair) => (pair.loss < best.loss ? pair : best));
    const share = one.share + other.share;
    const survival = one.survival.map(
      (chance, cell) => (one.share * chance + other.share * other.survival[cell]) / share,
    );
    left = [...left.filter((kept) => kept !== one && kept !== other), { share, survival }];
  }
  const survival = new Float64Array(left[0].survival.length * most);
  left.forEach((kept, c) => kept.survival.forEach((chance, cell) => (survival[cell * most + c] = chance)));
  return { bands: classes.bands, shares: Float64Array.from(left, ({ share }) => share), survival };
}

function lossOfMerging(one: Class, other: Class): number {
  let distance = 0;
  for (let cell = 0; cell < one.survival.length; cell++) {
    distance += (Math.sqrt(one.survival[cell]) - Math.sqrt(other.survival[cell])) ** 2;
  }
  return (distance * one.share * other.share) / (one.share + other.share);
}
