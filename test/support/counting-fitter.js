// The entry of a fitter's thread that learns by counting.
import { roundRunner } from '#dist/observations/fitter/rounds.js';
import { countingLearner, learnerOf } from './counting-learner.js';

export default roundRunner(learnerOf(countingLearner));
