// The entry of the fitter's thread.
import { learn } from '../../learning/estimator.js';
import { bidLogOf } from '../../learning/input/observed-log.js';
import { roundRunner } from './rounds.js';

export default roundRunner((auctions, model, past) => learn(bidLogOf(auctions), model, past, { live: true }));
