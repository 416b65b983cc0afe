import type { AuctionSample } from '../input/sample.js';

/** The cells of `noBids` that each group of auctions has, as if no one bid. */
export interface GroupCells {
  /** Group `g` has `groupCells` from `groupStart[g]` up to `groupStart[g + 1]`. */
  readonly groupStart: Uint32Array;
  readonly groupCells: Uint32Array;
}

/** Numbers the groups of a sample's auctions as they are met. A group has one invited set and one level of floor. */
export class Groups {
  readonly #width: number;
  /** One entry a group. */
  readonly #setOf: Uint32Array;
  readonly #levelOf: Uint32Array;
  #count = 0;
  /** One entry an invited set: its latest group, or else −1. Most sets never have another. */
  readonly #latest: Int32Array;
  readonly #earlier = new Map<number, number>();

  constructor({ setStart }: AuctionSample, auctions: number, width: number) {
    this.#width = width;
    this.#setOf = new Uint32Array(auctions);
    this.#levelOf = new Uint32Array(auctions);
    this.#latest = new Int32Array(setStart.length).fill(-1);
  }

  numberOf(invitedSet: number, visible: number): number {
    const latest = this.#latest[invitedSet];
    if (latest < 0) return (this.#latest[invitedSet] = this.#add(invitedSet, visible));
    if (this.#levelOf[latest] === visible) return latest;
    const first = invitedSet * this.#width;
    this.#earlier.set(first + this.#levelOf[latest], latest);
    return (this.#latest[invitedSet] = this.#earlier.get(first + visible) ?? this.#add(invitedSet, visible));
  }

  /** `ignoresFloors` has 1 for each bidder whose no-bids hold at every price. */
  cells({ setStart, setBidders }: AuctionSample, ignoresFloors: Uint8Array): GroupCells {
    const [setOf, levelOf, width] = [this.#setOf, this.#levelOf, this.#width];
    const groupStart = new Uint32Array(this.#count + 1);
    for (let group = 0; group < this.#count; group++)
      groupStart[group + 1] = groupStart[group] + setStart[setOf[group] + 1] - setStart[setOf[group]];
    const groupCells = new Uint32Array(groupStart[this.#count]);
    for (let group = 0, next = 0; group < this.#count; group++) {
      for (let i = setStart[setOf[group]]; i < setStart[setOf[group] + 1]; i++)
        groupCells[next++] = setBidders[i] * width + (ignoresFloors[setBidders[i]] ? 0 : levelOf[group]);
    }
    return { groupStart, groupCells };
  }

  #add(invitedSet: number, visible: number): number {
    this.#setOf[this.#count] = invitedSet;
    this.#levelOf[this.#count] = visible;
    return this.#count++;
  }
}
