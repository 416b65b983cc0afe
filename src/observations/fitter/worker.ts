// The entry of the fitter's thread.
import { liveLearner } from './learner.js';
import { roundRunner } from './rounds.js';

export default roundRunner(liveLearner);
