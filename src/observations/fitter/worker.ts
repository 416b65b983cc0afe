// The entry of the fitter's thread.
import { bidLogOf } from '../../learning/input/observed-log.js';
import { learnSegments } from '../../learning/learn.js';
import { roundRunner } from './rounds.js';

export default roundRunner((auctions, evidence) =>
  learnSegments(bidLogOf(auctions), evidence, { live: true }),
);
