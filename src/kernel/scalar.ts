// The plain twin of `assembly/`: the fallback without SIMD, and the reference in tests.
// It adds in the same order as the SIMD lanes do, so that the two agree to the last bit.
import { ORDER_LANES, PRICE_BLOCK } from '../market/table.js';
import type { Kernel } from './kernel.js';
import { CLASS_ROOM } from './layout.js';
import * as views from './memory.js';

const { costs, cursors, curve, gradients, knees, list, offsets, rows, sales, scores, slopes, states, tails } =
  views;
const numbers = new Float64Array(views.memory.buffer);
const ranks = new Uint16Array(views.memory.buffer);

const blockStart = (price: number): number => price - (price % PRICE_BLOCK);
const blockEnd = (price: number): number => blockStart(price) + PRICE_BLOCK;

/** Adds a bidder with survival `s` to one cell of a state. */
function join(one: number, two: number, s: number): void {
  states[two] = states[two] * (1 - s) + states[one] * s;
  states[one] = states[one] * (1 - s) + s;
}

export class ScalarKernel implements Kernel {
  // Indexes into `numbers`, and for `#order` into `ranks`.
  #prices = 0;
  #steps = 0;
  #weights = 0;
  #survival = 0;
  #order = 0;
  #bidders = 0;
  #stride = 0;
  #row = 0;
  #top = 0;
  #second = 0;
  #discount = 0;
  #first = 0;
  #last = 0;
  #windowEnd = 0;
  #found = 0;

  mount(address: number, bidders: number, classes: number, stride: number): void {
    this.#bidders = bidders;
    this.#stride = stride;
    this.#row = classes * stride;
    this.#prices = address >> 3;
    this.#steps = this.#prices + stride;
    this.#weights = this.#steps + stride;
    this.#survival = this.#weights + CLASS_ROOM + this.#row;
    this.#order = 4 * (this.#survival + bidders * this.#row);
  }

  setPayment(top: number, second: number, discount: number): void {
    this.#top = top;
    this.#second = second;
    this.#discount = discount;
  }

  setReserves(first: number, last: number): void {
    this.#first = first;
    this.#last = last;
    this.#windowEnd = this.#top + this.#second > 0 ? this.#stride : blockEnd(last);
  }

  clear(state: number): void {
    states.fill(0, 2 * state * this.#row, 2 * (state + 1) * this.#row);
  }

  fold(target: number, source: number, count: number): void {
    const row = this.#row;
    const survival = this.#survival;
    for (let start = 0; start < row; start += this.#stride) {
      for (let cell = start + blockStart(this.#first); cell < start + this.#windowEnd; cell++) {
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

  foldBest(target: number, source: number, count: number): void {
    this.fold(target, source, 0);
    this.#walk(target, count, false);
  }

  foldNext(state: number): void {
    this.#walk(state, 1, true);
  }

  #walk(state: number, count: number, resume: boolean): void {
    const row = this.#row;
    const bidders = this.#bidders;
    const survival = this.#survival;
    for (let start = 0; start < row; start += this.#stride) {
      for (let cell = start + blockStart(this.#first); cell < start + this.#windowEnd; cell++) {
        const lane = cell % ORDER_LANES;
        const order = this.#order + (cell - lane) * bidders + lane;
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

  revenue(state: number): number {
    const row = this.#row;
    let above = 0;
    let best = -1;
    for (let k = this.#windowEnd - 1; k >= this.#first; k--) {
      let one = 0;
      let two = 0;
      for (let cell = k, weight = this.#weights; cell < row; cell += this.#stride, weight++) {
        one += numbers[weight] * states[2 * state * row + cell];
        two += numbers[weight] * states[(2 * state + 1) * row + cell];
      }
      const tail = this.#top * one + this.#second * two;
      sales[k] = one;
      curve[k] = (numbers[this.#prices + k] - this.#discount) * one + this.#discount * tail + above;
      above += tails[k] = numbers[this.#steps + k] * tail;
      if (k <= this.#last && curve[k] >= best) {
        best = curve[k];
        this.#found = k;
      }
    }
    return best;
  }

  bestReserve(): number {
    return this.#found;
  }

  bestPostedPrice(): number {
    let found = this.#first;
    for (let k = found + 1; k <= this.#last; k++) {
      if (numbers[this.#prices + k] * sales[k] > numbers[this.#prices + found] * sales[found]) found = k;
    }
    return found;
  }

  gradient(state: number, reserve: number): void {
    const row = this.#row;
    const price = numbers[this.#prices + reserve] - this.#discount;
    for (let start = 0, c = 0; start < row; start += this.#stride, c++) {
      const weight = numbers[this.#weights + c];
      for (let k = blockStart(reserve); k < this.#windowEnd; k++) {
        const one = states[2 * state * row + start + k];
        const tail = this.#top * (1 - one) + this.#second * (one - states[(2 * state + 1) * row + start + k]);
        if (k > reserve) gradients[start + k] = weight * numbers[this.#steps + k] * tail;
        else gradients[start + k] = k < reserve ? 0 : weight * (price * (1 - one) + this.#discount * tail);
      }
    }
  }

  score(count: number, from: number, to: number): void {
    const row = this.#row;
    for (let i = 0; i < count; i++) {
      const at = this.#survival + list[i] * row;
      let a = 0, b = 0, c = 0, d = 0, e = 0, f = 0, g = 0, h = 0; // prettier-ignore
      for (let start = 0; start < row; start += this.#stride) {
        for (let k = start + blockStart(from), end = start + blockEnd(to); k < end; k += PRICE_BLOCK) {
          a += gradients[k] * numbers[at + k];
          b += gradients[k + 1] * numbers[at + k + 1];
          c += gradients[k + 2] * numbers[at + k + 2];
          d += gradients[k + 3] * numbers[at + k + 3];
          e += gradients[k + 4] * numbers[at + k + 4];
          f += gradients[k + 5] * numbers[at + k + 5];
          g += gradients[k + 6] * numbers[at + k + 6];
          h += gradients[k + 7] * numbers[at + k + 7];
        }
      }
      scores[list[i]] = a + c + (e + g) + (b + d + (f + h)) - costs[list[i]];
    }
  }

  scoreTangent(count: number, from: number, to: number, hazards: number): void {
    const row = this.#row;
    const term = (at: number, cell: number): number => {
      const s = numbers[this.#survival + at + cell];
      return s > knees[cell]
        ? gradients[cell] * s - offsets[cell]
        : slopes[cell] * numbers[(hazards >> 3) + at + cell];
    };
    for (let i = 0; i < count; i++) {
      let even = 0;
      let odd = 0;
      for (let start = 0; start < row; start += this.#stride) {
        for (let cell = start + from - (from % 2); cell <= start + to; cell += 2) {
          even += term(list[i] * row, cell);
          odd += term(list[i] * row, cell + 1);
        }
      }
      scores[list[i]] = even + odd - costs[list[i]];
    }
  }
}
