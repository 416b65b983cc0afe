import type { Invitations } from '../auctioneer.js';

/** Chooses for the auction that is open. */
export type Policy = () => Invitations;

/** Computes afresh only when the argument is not the very one of the call before. */
export function lastOf<Input, Output>(compute: (input: Input) => Output): (input: Input) => Output {
  let last: { input: Input; output: Output } | undefined;
  return (input) => {
    if (!last || last.input !== input) last = { input, output: compute(input) };
    return last.output;
  };
}
