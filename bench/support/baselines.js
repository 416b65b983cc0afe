// The baselines of `replay`, trained on a trial's log and scored on its fresh requests, like any other answer.
import { writeFileSync } from 'node:fs';
import { readLogs } from '#dist/logs/read.js';
import { replay } from '#dist/replay/replay.js';
import { jsonLines } from '#dist/simulation/log-text.js';
import { FORMATS, scoreAnswers } from '../../checks/support/informed-choice.js';

const BASELINES = ['top-mean-floor', 'top-context'];

/** Gives `{ [baseline]: { [auction]: score } }`. `file` is the trial's log, with its context. */
export async function scoreBaselines(trial, file) {
  const { exchange, auctions, capacity, fresh } = trial;
  const later = fresh.map(({ segment, context, bids }) => ({
    segment,
    ...context,
    invited: exchange.bidders,
    bids,
  }));
  const laterFile = `${file}.fresh.jsonl`;
  writeFileSync(laterFile, [...jsonLines(later)].join(''));
  const { log } = await readLogs([file, laterFile], { segmentBy: ['segment'] });

  const scores = Object.fromEntries(BASELINES.map((name) => [name, {}]));
  for (const auction of FORMATS) {
    const answers = new Map(BASELINES.map((name) => [name, []]));
    const onChoice = ({ auction: place, policy, bidders, reserve }) => {
      if (!answers.has(policy)) return;
      answers.get(policy)[place - auctions] = {
        bidders: bidders.map((bidder) => log.bidders[bidder]),
        reserve,
      };
    };
    // A quarter of an auction keeps rounding from moving the split.
    const train = (auctions + 0.25) / log.segmentOf.length;
    const { trainingAuctions } = replay(log, { capacities: [capacity], auction, train, onChoice });
    if (trainingAuctions !== auctions) throw new Error(`trained on ${trainingAuctions}, not ${auctions}`);
    for (const [name, own] of answers) {
      const { share, error } = scoreAnswers(trial, auction, own);
      scores[name][auction] = { share, error };
    }
  }
  return scores;
}
