// The reference decoder, as zstddec compiles it to WebAssembly. Node 20 has no zstd, and fzstd checks no checksum.
// zstddec's own methods drop the decoder's error codes, and so give short output or spin on a damaged file.
import { ZSTDDecoder } from 'zstddec/stream';
import type { FileReport } from '../report/file-report.js';
import { cutOff, damaged } from './bytes.js';
import type { Unpacking } from './expansion.js';

interface Libzstd {
  readonly memory: { readonly buffer: ArrayBuffer };
  malloc(size: number): number;
  free(address: number): void;
  ZSTD_createDCtx(): number;
  ZSTD_freeDCtx(context: number): void;
  ZSTD_decompress(to: number, room: number, from: number, size: number): number;
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

const CHUNK_BYTES = 64 * 1024;
/** `ZSTD_inBuffer` and `ZSTD_outBuffer` are each three words: address, size and position. */
const CURSOR_BYTES = 12;
/** Results below zero, from zstd_errors.h. */
const WINDOW_TOO_LARGE = -16;
const WRONG_DICTIONARY = -32;
const CAUSES = new Map([
  [-10, 'something other than a frame follows a frame'],
  [-22, 'the checksum is wrong'],
]);

let zstd: Libzstd;
const loader = new ZSTDDecoder();
const finishLoading = loader._init.bind(loader);
loader._init = (loaded: { instance: { exports: unknown } }): void => {
  zstd = loaded.instance.exports as Libzstd;
  finishLoading(loaded);
};
await loader.init();

/** A view is made for each use, since the memory is replaced when it grows. */
const bytesAt = (address: number, length: number): Buffer => Buffer.from(zstd.memory.buffer, address, length);
const cursorAt = (address: number): Uint32Array => new Uint32Array(zstd.memory.buffer, address, 3);

/** Unpacks any number of frames. The decoder refuses a window of over 128 MiB, as the `zstd` command does. */
export function unzstd(source: AsyncIterable<Buffer>, report: FileReport): Unpacking {
  let consumed = 0;
  async function* chunks(): AsyncGenerator<Buffer> {
    const context = zstd.ZSTD_createDCtx();
    const input = zstd.malloc(2 * CURSOR_BYTES + 2 * CHUNK_BYTES);
    const output = input + CURSOR_BYTES;
    const [from, to] = [output + CURSOR_BYTES, output + CURSOR_BYTES + CHUNK_BYTES];
    let isInFrame = false;
    try {
      for await (const chunk of source) {
        for (let start = 0; start < chunk.length; start += CHUNK_BYTES) {
          const size = chunk.copy(bytesAt(from, CHUNK_BYTES), 0, start);
          const before = consumed;
          cursorAt(input).set([from, size, 0]);
          let written: number;
          do {
            cursorAt(output).set([to, CHUNK_BYTES, 0]);
            const result = zstd.ZSTD_decompressStream(context, output, input);
            if (result < 0) throw streamError(result, report);
            isInFrame = result > 0;
            consumed = before + cursorAt(input)[2];
            written = cursorAt(output)[2];
            if (written > 0) yield Buffer.from(bytesAt(to, written));
          } while (consumed < before + size || (isInFrame && written === CHUNK_BYTES));
        }
      }
    } finally {
      zstd.free(input);
      zstd.ZSTD_freeDCtx(context);
    }
    if (isInFrame) throw cutOff('zstd data', report);
  }
  return { chunks: chunks(), consumed: () => consumed };
}

/** Unpacks bytes that are known to hold at most `size`. */
export function unzstdWhole(packed: Uint8Array, size: number): Buffer {
  const from = zstd.malloc(packed.length + size);
  if (from === 0) throw new Error('no memory for zstd');
  try {
    bytesAt(from, packed.length).set(packed);
    const result = zstd.ZSTD_decompress(from + packed.length, size, from, packed.length);
    if (result < 0) throw causeOf(result);
    return Buffer.from(bytesAt(from + packed.length, result));
  } finally {
    zstd.free(from);
  }
}

function causeOf(result: number): Error {
  return new Error(CAUSES.get(result) ?? `zstd error ${-result}`);
}

function streamError(result: number, report: FileReport): Error {
  const pipe = (flag: string): string => `Pipe it in with "zstd -dc ${flag}", and name the file "-"`;
  if (result === WINDOW_TOO_LARGE) {
    return report.error(`its zstd window is larger than the limit of 128 MiB. ${pipe('--long=31')}`);
  }
  if (result === WRONG_DICTIONARY)
    return report.error(`it needs a zstd dictionary. ${pipe('-D DICTIONARY')}`);
  return damaged('zstd data', causeOf(result), report);
}
