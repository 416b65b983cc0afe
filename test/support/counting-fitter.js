// The entry of a fitter's thread that learns by counting.
import { roundRunner } from '#dist/observations/fitter/rounds.js';
import { countingLearner } from './counting-learner.js';

export default roundRunner(countingLearner);
