// WebAssembly can read only its own memory, so a table is copied there on first use and stays while there
// is room. The original remains an ordinary object: nobody has to free anything, and nothing can leak.
import { draftBytes } from './draft.js';
import { ARENA } from './layout.js';
import { ARENA_BYTES, memory } from './memory.js';

const FIRST_LIMIT = 16 * 2 ** 20;
const CACHE_LINE = 64;

const heap = new Uint8Array(memory.buffer);
const copies = new WeakMap<ArrayBuffer, { address: number; lap: number }>();
let limit = FIRST_LIMIT;
let used = 0;
let mostUsed = 0;
/** How often the arena has been emptied. A copy is valid only if it was made in the current lap. */
let lap = 0;
/** The bytes of `used` that hold tables which were evicted and then needed again. */
let returned = 0;

const padded = (image: ArrayBuffer): number => Math.ceil(image.byteLength / CACHE_LINE) * CACHE_LINE;

/** The address of a copy of `image`. It holds until another call has to make room. */
export function addressOf(image: ArrayBuffer): number {
  const copy = copies.get(image);
  if (copy?.lap === lap) return copy.address;

  makeRoom(padded(image));
  const address = ARENA + used;
  heap.set(new Uint8Array(image), address);
  copies.set(image, { address, lap });
  if (copy) returned += padded(image);
  used += padded(image);
  mostUsed = Math.max(mostUsed, used);
  return address;
}

/** Has both in the arena at once, so that `addressOf` one does not evict the other. */
export function keepTogether(first: ArrayBuffer, second: ArrayBuffer): void {
  if (copies.get(first)?.lap !== lap || copies.get(second)?.lap !== lap)
    makeRoom(padded(first) + padded(second));
}

function makeRoom(bytes: number): void {
  // Tables that keep coming back are a working set, and get more room. A stream of new ones does not.
  while (used + bytes > limit && limit < ARENA_BYTES && (2 * returned > used || bytes > limit)) limit *= 2;
  if (used + bytes <= limit) return;
  lap++;
  used = returned = 0;
}

/** How much of the kernel's memory has ever been written, and so takes real memory. */
export function kernelMemoryBytes(): number {
  return ARENA + mostUsed + draftBytes();
}
