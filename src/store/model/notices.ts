import { quote } from '../../errors.js';

/** What to tell the user of a name in `Model.endlessFeatures`. */
export function endlessFeatureNotice(name: string): string {
  return (
    `The feature ${quote(name)} has too many values to keep them all, so rare ones are forgotten. ` +
    'If it is an id or an address, leave it out.'
  );
}
