// The entry of the fitter's thread.
import { bidLogOf } from '../../learning/input/bid-log.js';
import { learnSegments } from '../../learning/learn.js';
import { answerOrders } from './rounds.js';

answerOrders((auctions, evidence) => learnSegments(bidLogOf(auctions), evidence, { live: true }));
