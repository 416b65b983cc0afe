// The entry of the fitter's thread.
import { learn } from '../../learning/estimator.js';
import { roundRunner } from './rounds.js';

export default roundRunner((log, model, past) => learn(log, model, past, { live: true }));
