// Everything but the map and the explain form.

import { removeReportButton, removeSubscriptionButton } from './actions.js';
import { badge, counted, el, empty, moment, muted, number, table } from './dom.js';

const sum = (items, value) => items.reduce((total, item) => total + value(item), 0);
const isFull = (gauge) => gauge.count >= gauge.maximum;

export function drawSummary({ slices, admission, amfs, subscriptions, subscriptionCount }) {
  const tile = (title, value, wrong, trouble, calm) => el('div', { className: 'card tile' },
    muted(title), el('strong', {}, number(value)), wrong ? badge('bad', trouble) : muted(calm));
  const down = slices.filter((slice) => slice.down).length;
  const full = admission.filter((slice) => slice.gauges.some((gauge) => gauge.part === 'all' && isFull(gauge))).length;
  const failing = subscriptions.filter((subscription) => subscription.failing).length;
  return [
    tile('Slices', slices.length, down, `${down} down`, 'all up'),
    tile('Admitted UEs', sum(admission, (slice) => slice.gauges[0].count), full, `${counted(full, 'slice')} full`, 'no slice is full'),
    tile('Reporting AMFs', amfs.length, 0, '', `in ${counted(new Set(amfs.map((amf) => amf.set).filter(Boolean)).size, 'set')}`),
    tile('Subscriptions', subscriptionCount, failing, `${number(failing)} failing`, 'none failing'),
  ];
}

function gauge({ kind, part, count, maximum, overridden }) {
  const name = `${kind === 'ues' ? 'UEs' : 'PDU sessions'}${part === 'all' ? '' : `, ${part}`}`;
  const limited = maximum !== undefined, level = maximum ? count / maximum : 1;
  return el('div', { className: 'gauge' },
    muted(name),
    el('span', {}, number(count), muted(limited ? ` of ${number(maximum)}${overridden ? ' (set by API)' : ''}` : ', no limit')),
    limited && el('meter', { value: level, low: 0.8, high: 0.999, optimum: 0, ariaLabel: name }));
}

export function drawAdmission(list) {
  if (!list.length) return empty('No slice is subject to admission control. Give one `admission` in the network file.');
  return list.map((slice) => el('div', { className: 'admission' },
    el('h3', {}, slice.slice, ' ', slice.eacActive && badge('warn', 'EAC active')), slice.gauges.map(gauge)));
}

export function drawEnforcement({ lastAsked, unnamed, refusals }) {
  if (!lastAsked) return empty('No core has asked the enforcer about a session. Open5GS and free5GC do once slicefn runs with `--enforce`.');
  const outcome = (refusal) => (refusal.released ? badge('warn', 'released') : badge('bad', `rejected #${refusal.cause}`));
  return [
    el('p', {}, 'A core last asked on ', moment(lastAsked), '.'),
    ...unnamed.map(({ snssai, sessions }) => el('p', {}, `${counted(sessions, 'session')} got through on ${snssai}, which the network file does not name.`)),
    refusals.length
      ? table(['Latest refusals', 'UE', 'Outcome', 'Why'], refusals.map((refusal) => [moment(refusal.time), refusal.ue, outcome(refusal), refusal.reason]))
      : empty('It has refused no session.'),
  ];
}

export function drawUsage({ days, today, period }) {
  if (!days.length) return empty(`No vertical has called in ${period} days. Each needs an entry under \`verticals\`, and a token from \`slicefn token\`.`);
  const total = (list) => number(sum(list, (day) => day.retrievals + day.deliveredUes));
  const rows = [...Map.groupBy(days, (day) => day.vertical)].map(([name, own]) => [name, total(own.filter((day) => day.day === today)), total(own)]);
  return table(['Vertical', 'Today (UTC)', `${period} days`], rows);
}

function health({ deadLettered, failing }) {
  if (deadLettered) return badge('bad', 'given up');
  return failing ? badge('bad', 'failing') : badge('good', 'ok');
}

export function drawSubscriptions({ subscriptions, subscriptionCount }) {
  if (!subscriptions.length) return empty('Nobody has subscribed. To watch callbacks, run `slicefn listen` and subscribe with its address.');
  return [table(['State', 'Callback', 'Last delivery', 'Last error', ''], subscriptions.map((subscription) => [
    health(subscription),
    [subscription.uri, el('small', {}, `${subscription.part.toUpperCase()} · ${subscription.events.join(', ')}`)],
    moment(subscription.lastDelivery),
    subscription.lastError ? [subscription.lastError, el('small', {}, moment(subscription.lastFailure))] : muted('none'),
    removeSubscriptionButton(subscription),
  ])), subscriptionCount > subscriptions.length && empty(`${number(subscriptionCount - subscriptions.length)} more are not shown. Those that fail come first.`)];
}

export function drawAMFs(amfs) {
  if (!amfs.length) return empty('No AMF has reported, so `amfSets` in the network file says who supports what. Point an AMF at this NSSF to see it here.');
  return table(['AMF', 'Set', 'TAs', 'Slices', 'Report changed', ''],
    amfs.map((amf) => [amf.id, amf.set ?? muted('none'), number(amf.tas), number(amf.slices), moment(amf.changed), removeReportButton(amf)]));
}

export const drawChanges = (changes) => table(['When', 'Who', 'What'], changes.map((change) => [moment(change.time), change.who, change.what]));
