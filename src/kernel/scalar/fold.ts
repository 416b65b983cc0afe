// Summing sets of bidders up into states.
import { ORDER_LANES } from '../../market/table.js';
import { cursors, list, memory, numbers, rows, states } from '../memory.js';
import { blockStart, mounted } from './context.js';

const ranks = new Uint16Array(memory.buffer);

/** Adds a bidder with survival `s` to one cell of a state. */
function join(one: number, two: number, s: number): void {
  states[two] = states[two] * (1 - s) + states[one] * s;
  states[one] = states[one] * (1 - s) + s;
}

export function clear(state: number): void {
  states.fill(0, 2 * state * mounted.row, 2 * (state + 1) * mounted.row);
}

export function fold(target: number, source: number, count: number): void {
  const row = mounted.row;
  const survival = mounted.survival;
  for (let start = 0; start < row; start += mounted.stride) {
    for (let cell = start + blockStart(mounted.first); cell < start + mounted.windowEnd; cell++) {
      let one = states[2 * source * row + cell];
      let two = states[(2 * source + 1) * row + cell];
      for (let i = 0; i < count; i++) {
        const s = numbers[survival + list[i] * row + cell];
        two = two * (1 - s) + one * s;
        one = one * (1 - s) + s;
      }
      states[2 * target * row + cell] = one;
      states[(2 * target + 1) * row + cell] = two;
    }
  }
}

export function foldBest(target: number, source: number, count: number): void {
  fold(target, source, 0);
  walk(target, count, false);
}

export function foldNext(state: number): void {
  walk(state, 1, true);
}

function walk(state: number, count: number, resume: boolean): void {
  const row = mounted.row;
  const bidders = mounted.bidders;
  const survival = mounted.survival;
  for (let start = 0; start < row; start += mounted.stride) {
    for (let cell = start + blockStart(mounted.first); cell < start + mounted.windowEnd; cell++) {
      const lane = cell % ORDER_LANES;
      const order = mounted.order + (cell - lane) * bidders + lane;
      const one = 2 * state * row + cell;
      let rank = resume ? cursors[cell] : 0;
      for (let room = count; room > 0 && rank < bidders; rank++) {
        const bidder = ranks[order + rank * ORDER_LANES];
        if (rows[bidder] === 0) continue;
        join(one, one + row, numbers[survival + bidder * row + cell]);
        room--;
      }
      if (resume) cursors[cell] = rank;
    }
  }
}

export function keepBest(count: number, slots: number): void {
  const { survival, bidders, row } = mounted;
  const best = survival + bidders * row;
  numbers.fill(0, best, best + slots * row);
  for (let cell = 0; cell < row; cell++) {
    for (let i = 0; i < count; i++) {
      const s = numbers[survival + list[i] * row + cell];
      let at = best + slots * row + cell;
      for (; at >= best + row && numbers[at - row] < s; at -= row) numbers[at] = numbers[at - row];
      numbers[at] = s;
    }
  }
}
