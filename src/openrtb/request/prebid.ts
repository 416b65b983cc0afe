// Prebid's extensions of a bid request. Prebid Server checks them, so here one of the wrong shape is just absent.
import { keyOf } from '../../market/ids.js';
import { MAX_AMOUNT } from '../../market/limits.js';
import { OPENRTB_CURRENCY, type Floor } from '../currency.js';
import { isObject, type Fields } from './fields.js';

/** The value at a path of lower-case names. Prebid Server for Go writes `floormin`, and for Java `floorMin`. */
export function valueAt(value: unknown, ...path: string[]): unknown {
  for (const name of path) {
    if (!isObject(value)) return undefined;
    const key = name in value ? name : Object.keys(value).find((other) => other.toLowerCase() === name);
    value = key === undefined ? undefined : value[key];
  }
  return value ?? undefined;
}

/** `ext.prebid` of a request, an imp or a bid. */
export function prebidOf({ values: { ext } }: Fields): Record<string, unknown> | undefined {
  return isObject(ext) && isObject(ext.prebid) ? ext.prebid : undefined;
}

/** A floor from an amount, if that is one, and the first of `currencies` that is given. */
export function floorFrom(amount: unknown, ...currencies: unknown[]): Floor | undefined {
  if (typeof amount !== 'number' || !(amount > 0 && amount <= MAX_AMOUNT)) return undefined;
  const code = currencies.find((name): name is string => typeof name === 'string' && name !== '');
  return { bidfloor: amount, bidfloorcur: code ?? OPENRTB_CURRENCY };
}

/** Whether Prebid Server will merge this request or imp over one that it has stored. */
export function isStored(holder: Fields): boolean {
  return isObject(valueAt(prebidOf(holder), 'storedrequest'));
}

/** The adapter of each alias, both by key. */
export function aliasesOf(request: Fields): Map<string, string> {
  const aliases = prebidOf(request)?.aliases;
  const entries = Object.entries(isObject(aliases) ? aliases : {});
  return new Map(entries.map(([alias, adapter]) => [keyOf(alias), keyOf(String(adapter))]));
}

/** `imp.ext.prebid.imp`: for some bidders, fields that replace the imp's own. */
export function overridesOf(imp: Fields): [bidder: string, fields: Record<string, unknown>][] {
  const overrides = prebidOf(imp)?.imp;
  if (!isObject(overrides)) return [];
  return Object.entries(overrides).filter((entry): entry is [string, Record<string, unknown>] =>
    isObject(entry[1]),
  );
}

/** `ext.prebid.floors`, unless it turns the floors feature off. */
export function floorSettingsOf(request: Fields): Record<string, unknown> | undefined {
  const floors = prebidOf(request)?.floors;
  return isObject(floors) && floors.enabled !== false ? floors : undefined;
}

export function hasFloorRules(request: Fields): boolean {
  return isObject(floorSettingsOf(request)?.data);
}

/** The least that Prebid Server's floor rules may set for an imp. */
export function floorMinOf(request: Fields, imp: Fields): Floor | undefined {
  const [shared, own] = [prebidOf(request)?.floors, prebidOf(imp)?.floors];
  if (!(shared ?? own) || valueAt(shared, 'enabled') === false) return undefined;
  const groups = valueAt(shared, 'data', 'modelgroups');
  const currencies = [
    valueAt(shared, 'floormincur'),
    valueAt(Array.isArray(groups) ? groups[0] : undefined, 'currency'),
    valueAt(shared, 'data', 'currency'),
  ];
  return (
    floorFrom(valueAt(own, 'floormin'), valueAt(own, 'floormincur'), ...currencies) ??
    floorFrom(valueAt(shared, 'floormin'), ...currencies)
  );
}
