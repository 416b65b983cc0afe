import * as layout from './layout.js';

/** The most that tables may take of the kernel's memory. A page costs nothing until it is first written. */
export const ARENA_BYTES = 256 * 2 ** 20;
/** After the arena: the draft, which has room for the largest padded table three times over. */
export const DRAFT = layout.ARENA + ARENA_BYTES;
const DRAFT_BYTES = 96 * 2 ** 20;
const PAGE_BYTES = 65_536;
const pages = Math.ceil((DRAFT + DRAFT_BYTES) / PAGE_BYTES);

// The part of the WebAssembly API that is used here. Node's own type declarations leave it out.
interface WebAssemblyApi {
  Memory: new (limits: { initial: number; maximum: number }) => { buffer: ArrayBuffer };
  Module: new (code: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: unknown };
}

/** Absent under `node --jitless`. */
export const webAssembly = (globalThis as { WebAssembly?: WebAssemblyApi }).WebAssembly;

function reserveMemory(): { buffer: ArrayBuffer } {
  try {
    // It never grows, so the views below stay valid for good.
    if (webAssembly) return new webAssembly.Memory({ initial: pages, maximum: pages });
  } catch {
    // A limit on address space refuses WebAssembly's guard regions. The scalar kernel needs none.
  }
  return { buffer: new ArrayBuffer(pages * PAGE_BYTES) };
}

export const memory = reserveMemory();
const { buffer } = memory;
const perBidder = (address: number): Float64Array => new Float64Array(buffer, address, layout.BIDDER_ROOM);
const perCell = (address: number): Float64Array => new Float64Array(buffer, address, layout.CELL_ROOM);

export const list = new Int32Array(buffer, layout.LIST, layout.BIDDER_ROOM);
export const rows = new Int32Array(buffer, layout.ROWS, layout.BIDDER_ROOM);
export const costs = perBidder(layout.COSTS);
export const scores = perBidder(layout.SCORES);
export const curve = perCell(layout.CURVE);
export const sales = perCell(layout.SALES);
export const tails = perCell(layout.TAILS);
export const gradients = perCell(layout.GRADIENT);
export const knees = perCell(layout.KNEES);
export const slopes = perCell(layout.SLOPES);
export const offsets = perCell(layout.OFFSETS);
export const cursors = new Int32Array(buffer, layout.CURSORS, layout.CELL_ROOM);
export const states = new Float64Array(buffer, layout.STATES, 2 * layout.STATE_COUNT * layout.CELL_ROOM);
export const weights = new Float32Array(buffer, layout.WEIGHTS, 4 * layout.BIDDER_ROOM);
export const priors = new Float64Array(buffer, layout.PRIORS, 4);
export const signals = new Int32Array(buffer, layout.SIGNALS, layout.BIDDER_ROOM);
export const sums = new Float64Array(buffer, layout.SUMS, 2 * layout.BIDDER_ROOM);
export const variances = new Float64Array(buffer, layout.VARIANCES, 2 * layout.BIDDER_ROOM);
export const logits = perBidder(layout.LOGITS);
export const logPrices = perBidder(layout.LOG_PRICES);
export const spreads = perBidder(layout.SPREADS);
export const rates = perBidder(layout.RATES);
export const values = perBidder(layout.VALUES);
export const logs = perCell(layout.LOGS);
export const edges = perCell(layout.EDGES);
/** All of it. */
export const numbers = new Float64Array(buffer);
