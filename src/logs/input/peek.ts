export interface Peeked<Chunk> {
  readonly head: Chunk[];
  /** What follows `head`. */
  readonly rest: AsyncIterable<Chunk>;
}

/** Reads chunks until they add up to `length`, or the source ends. */
export async function peek<Chunk extends { length: number }>(
  source: AsyncIterable<Chunk>,
  length: number,
): Promise<Peeked<Chunk>> {
  const iterator = source[Symbol.asyncIterator]();
  const head: Chunk[] = [];
  for (let total = 0; total < length;) {
    const next = await iterator.next();
    if (next.done) break;
    head.push(next.value);
    total += next.value.length;
  }
  return { head, rest: { [Symbol.asyncIterator]: () => iterator } };
}

export async function* prepend<Chunk>(first: Chunk, rest: AsyncIterable<Chunk>): AsyncGenerator<Chunk> {
  yield first;
  yield* rest;
}
