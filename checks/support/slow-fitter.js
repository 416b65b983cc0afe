// The entry of a fitter's thread whose one step lasts longer than any term of the lease.
import { roundRunner } from '#dist/observations/fitter/rounds.js';
import { countingLearner, learnerOf } from '../../test/support/counting-learner.js';

const STEP_MS = 12_000;

export default roundRunner(
  learnerOf((...round) => {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, STEP_MS);
    return countingLearner(...round);
  }),
);
