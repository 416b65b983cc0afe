// What the words and codes of a status column mean. The codes are those of OpenRTB's loss reasons, its seat non-bid
// extension, and Xandr's bid landscape feed. The phrases include Ad Manager's BidRejectionReason and Prebid's own.
import type { StatusMeaning } from '../options.js';
import { isBlankWord } from './cells.js';

/** What a status says of its row. Where two columns disagree, the later in this list holds. */
export const VERDICTS = ['valid', 'refused', 'won', 'outbid', 'underFloor', 'late', 'notInvited'] as const;
export type Verdict = (typeof VERDICTS)[number];

export const MEANINGS: Record<Verdict, StatusMeaning> = {
  valid: 'bid',
  won: 'bid',
  refused: 'no-bid',
  outbid: 'bid',
  underFloor: 'under-floor',
  late: 'no-bid',
  notInvited: 'not-invited',
};

export interface StatusSense {
  readonly verdict: Verdict;
  readonly isGuess: boolean;
}

/** Reads a cell as `wordsOf` gives it. Undefined if it says nothing. */
type StatusReader = (words: string, hasPrice: boolean) => StatusSense | undefined;

const sure = (verdict: Verdict): StatusSense => ({ verdict, isGuess: false });
const guessed = (verdict: Verdict): StatusSense => ({ verdict, isGuess: true });
const anyOf = (...phrases: string[]): RegExp =>
  new RegExp(String.raw`\b(?:${phrases.join('|').replaceAll(' ', ' ?')})\b`);

const NEGATED = /^(?:not?|non) ?(?:errors?|reject\w*|block\w*|filter\w*|timed? ?out|throttled|late|reason)$/;
/** How an enum spells that nothing went wrong, as `ERROR_NONE`, and a bid that was in time. */
const ALL_WELL = /\bnone$|^(?:within|before) (?:the )?(?:time ?out|tmax|deadline)$|^(?:on|in) time$/;
const ABOUT_FLOOR = anyOf('(?:below |under |bid |hard )?floor(?:s|ed)?', 'reserve', 'optimi[sz]ed pricing');
const PASSED_FLOOR = anyOf(
  'above|over|soft',
  '(?<!not |no |not been )(?:met|ok|passed|cleared|won|win|winner|sold|paid)',
);
const PRIVACY = anyOf('consent', 'gdpr', 'privacy', 'ccpa', 'coppa', 'tcf');
/** Without a price, it may be the request or the bid that was stopped. */
const STOPPED = /^(?:blocked|filtered|filtered out|dropped|excluded)$/;
/** The first that matches holds. */
const PHRASES: [Verdict, RegExp][] = [
  [
    'notInvited',
    anyOf(
      '(?:not|never|un) (?:called|invited|requested|sent|asked|contacted|queried|solicited)',
      'no (?:call|request)(?! id)|(?:request|bidder|call) (?:blocked|filtered|dropped)',
      'throttl\\w*|skip(?:ped)?|rate limit\\w*|qps|(?:traffic )?shap(?:ed|ing)|sampled out',
    ),
  ],
  ['late', anyOf('(?:bid )?timed? outs?', 'late', 'tmax', 'deadline')],
  ['underFloor', anyOf('(?:below|under) min\\w*', '(?:bid|price|cpm) too low')],
  ['outbid', anyOf('out bid(?:ded)?', 'higher bid', 'lost (?:on|to) price', 'lost (?:in |the )?auction')],
  [
    'refused',
    anyOf(
      'no (?:bids?|response|fill|ad|price)|did not bid|passback|empty|declined',
      '(?:bid )?reject\\w*|block\\w*|filter\\w*|dropped|discarded|exclu\\w*|banned|denied|refused|expired',
      'err(?:ors?|ored)?|fail\\w*|invalid|malformed|unable|unreachable|disapproved|disallowed|ineligible',
      'not (?:valid|eligible|allowed|approved|accepted|ok)|unidentified vendor|dsa|exceeds maximum',
    ),
  ],
  ['valid', anyOf('los[ets]', 'loser', 'losing', '(?:not|no) (?:won|win|winner)')],
  ['won', anyOf('(?:bid )?won', 'wins?', 'winner', 'winning', 'rendered')],
  [
    'valid',
    new RegExp(
      '^(?:bid ?)?(?:bid|ok|good|valid|success(?:ful)?|accepted|eligible|available|received|responded|response|' +
        'submitted|placed|targeting ?set|requested|request|called|invited|impression|served|sold|200|204|' +
        'active|completed?|done|finished|processed|(?:un)?filled|auction(?: ?end)?)$',
    ),
  ],
];

/** A status without its case and punctuation: `BELOW_FLOOR` and `belowFloor` are `below floor`. */
export function wordsOf(text: string): string {
  if (isBlankWord(text) && !/bid/i.test(text)) return '';
  return text
    .replace(/^(\d+)\.0+$/, '$1')
    .replace(/(?<=\p{Ll})(?=\p{Lu})/gu, ' ')
    .toLowerCase()
    .replace(/(?<=.)-|[^\p{L}\p{N}-]/gu, ' ')
    .replace(/ +/g, ' ')
    .trim();
}

/** What a phrase means, if it is a known one. */
export function senseOf(words: string, hasPrice: boolean): StatusSense | undefined {
  if (NEGATED.test(words) || (hasPrice && ALL_WELL.test(words))) return sure('valid');
  if (STOPPED.test(words) && !hasPrice) return guessed('refused');
  if (PRIVACY.test(words)) return sure(hasPrice ? 'refused' : 'notInvited');
  if (ABOUT_FLOOR.test(words)) return sure(PASSED_FLOOR.test(words) ? 'valid' : 'underFloor');
  // "passed" is a bid that got through, or a bidder that let the auction go.
  if (/^pass(?:ed)?$/.test(words)) return sure('valid');
  const verdict = PHRASES.find(([, pattern]) => pattern.test(words))?.[0];
  return verdict && sure(verdict);
}

/** An unknown status leaves the row to its price. So does a column that is about something else. */
const readStatus: StatusReader = (words, hasPrice) => {
  if (!hasPrice && /^[45]\d\d$/.test(words)) return sure('refused');
  // Prebid's codes, or whether the bidder bid. With other codes, some row disagrees with its price.
  if (hasPrice ? words === '1' : words === '0' || words === '2') return sure('valid');
  return senseOf(words, hasPrice) ?? guessed('valid');
};

/** A bid that has a reason for its rejection was rejected, whatever the reason is. */
const readReason: StatusReader = (words, hasPrice) => {
  if (/^(?:0|-1|false|no)$/.test(words)) return undefined;
  if (words === 'other' || STOPPED.test(words)) return sure('refused');
  return (/^\d+$/.test(words) ? undefined : senseOf(words, hasPrice)) ?? guessed('refused');
};

function readCodes(senseOfCode: (code: number) => StatusSense, readWords = readReason): StatusReader {
  return (words, hasPrice) => (/^\d+$/.test(words) ? senseOfCode(Number(words)) : readWords(words, hasPrice));
}

const readLossReason = readCodes(
  (code) => {
    if (code === 0) return sure('valid');
    if (code === 100 || code === 101) return sure('underFloor');
    if (code === 102 || code === 103) return sure('outbid');
    // From 500 on, each exchange has its own.
    return code < 500 ? sure('refused') : guessed('refused');
  },
  (words, hasPrice) => senseOf(words, hasPrice) ?? guessed('valid'),
);

/** OpenRTB's `nbr` is the bidder's own answer, so it was invited. */
const readNoBidReason: StatusReader = (words, hasPrice) =>
  !hasPrice && /^\d\d?$/.test(words) ? sure('refused') : readReason(words, hasPrice);

const readNonBid = readCodes((code) => {
  if (code >= 200 && code < 300) return sure('notInvited');
  return sure(code === 301 ? 'underFloor' : code === 0 ? 'valid' : 'refused');
});

/** Xandr lists two sets of codes for this column, and 304 and 306 are about the floor in only one of them. */
const readXandrReason = readCodes((code) => {
  if (code === 304 || code === 306) return guessed('underFloor');
  return sure(code === 0 ? 'valid' : [347, 400, 401].includes(code) ? 'underFloor' : 'refused');
});

/** Any other value says nothing: a `timeout` of 3000 is a setting. */
function readBoolean(ifTrue?: Verdict, ifFalse?: Verdict): StatusReader {
  return (words, hasPrice) => {
    const isTrue = /^(?:true|t|yes|y|1)$/.test(words);
    const verdict = isTrue ? ifTrue : /^(?:false|f|no|n|0)$/.test(words) ? ifFalse : undefined;
    // Whoever bid was invited. It may be the video that was skipped, or the throttle may only have been on trial.
    if (verdict === 'notInvited' && hasPrice) return guessed('valid');
    return verdict && sure(verdict);
  };
}

const whether = (names: string): RegExp =>
  new RegExp(`^(?:is|was|has|did)?(?:bid|bidder)?(?:${names})(?:flag)?$`);

/** By the plain name of the header. */
const READERS: [RegExp, StatusReader][] = [
  [/^(?:bid|bidder|response|bidresponse)?(?:status|outcome|result)(?:message|code|name)?$/, readStatus],
  [/^(?:bidstate|responsetype|eventtype|eventname|event)$/, readStatus],
  [/^bidrejectreason$/, readXandrReason],
  [/^(?:bid)?(?:reject|rejection|rejected|filter|filtering|block)(?:reason|code|reasoncode)$/, readReason],
  [/^(?:bid)?nobid(?:reason|code|reasoncode)$/, readNoBidReason],
  [/^(?:bid)?(?:loss|lost)(?:reason|code|reasoncode)$/, readLossReason],
  [/^(?:seat)?nonbid(?:status|reason|code|statuscode)$/, readNonBid],
  [/^(?:status)?reason$/, readStatus],
  [whether('timedout|timeout|late|aftertimeout'), readBoolean('late')],
  [whether('rejected|blocked|filtered|nobid|error'), readBoolean('refused')],
  [whether('belowfloor|underfloor'), readBoolean('underFloor')],
  [whether('throttled|skipped|notcalled'), readBoolean('notInvited')],
  [whether('called|invited'), readBoolean(undefined, 'notInvited')],
  [whether('valid'), readBoolean(undefined, 'refused')],
];

export function isStatusName(name: string): boolean {
  return READERS.some(([pattern]) => pattern.test(name));
}

/** How to read the column of this plain name. */
export function statusReaderOf(name: string): StatusReader {
  return READERS.find(([pattern]) => pattern.test(name))?.[1] ?? readStatus;
}
