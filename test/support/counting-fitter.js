// The entry of a fitter's thread that learns by counting.
import { answerOrders } from '#dist/observations/fitter/rounds.js';
import { countingLearner } from './counting-learner.js';

answerOrders(countingLearner);
