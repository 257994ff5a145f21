// The leases of each pool: a timeline, and a list of those that can still be ended.

import { endLeaseButton } from './actions.js';
import { badge, el, empty, moment, muted, number, table } from './dom.js';

const hourMillis = 3_600_000, hoursShown = 48, hoursBefore = 6, hoursATick = 6, rowsShown = 100;

// The timeline starts this many days from now.
export const view = { days: 0 };

export function span() {
  const start = new Date(Date.now() + (view.days * 24 - hoursBefore) * hourMillis);
  start.setMinutes(0, 0, 0);
  return { from: start.getTime(), to: start.getTime() + hoursShown * hourMillis };
}

function place(node, { from, to }, start, end) {
  const percent = (time) => 100 * Math.min(Math.max((time - from) / (to - from), 0), 1);
  node.style.left = `${percent(start)}%`;
  if (end) node.style.width = `${percent(end) - percent(start)}%`;
  return node;
}

const areaOf = (lease) => lease.areas?.join(', ') ?? `${number(lease.tas)} TAs`;
const tones = { running: 'good', booked: 'warn', ended: '' };

function bar(lease, shown) {
  const start = new Date(lease.start), end = lease.end && new Date(lease.end);
  const title = `${lease.vertical} in ${areaOf(lease)}, ${lease.state}: ${start.toLocaleString()} to ${end?.toLocaleString() ?? 'its deletion'}`;
  return place(el('span', { className: `bar ${tones[lease.state]}`, title, role: 'img', ariaLabel: title }, lease.vertical), shown, start, end ?? shown.to);
}

function axis(shown) {
  const ticks = [];
  for (let time = shown.from; time < shown.to; time += hoursATick * hourMillis) {
    const label = new Date(time).toLocaleString([], { weekday: 'short', hour: '2-digit', minute: '2-digit', hourCycle: 'h23' });
    ticks.push(place(el('small', { className: 'tick' }, label), shown, time));
  }
  return [muted(new Date(shown.from).toLocaleDateString([], { dateStyle: 'medium' })), el('div', { className: 'track axis' }, ticks)];
}

function timeline(pool, leases, shown) {
  // A booking that was cancelled never had the slice.
  const bySlice = Map.groupBy(leases.filter((lease) => !lease.cancelled), (lease) => lease.slice);
  const now = () => shown.now >= shown.from && shown.now < shown.to && place(el('span', { className: 'now' }), shown, shown.now);
  const track = (slice) => [el('span', {}, slice), el('div', { className: 'track' }, (bySlice.get(slice) ?? []).map((lease) => bar(lease, shown)), now())];
  return el('div', { className: 'timeline' }, axis(shown), pool.slices.flatMap(track));
}

function list(leases) {
  const live = leases.filter((lease) => lease.state !== 'ended');
  if (!live.length) return empty('Nothing is leased in these two days.');
  return el('div', {}, table(['State', 'Vertical', 'Slice', 'Area', 'Start', 'End', 'Devices', ''], live.slice(0, rowsShown).map((lease) => [
    badge(tones[lease.state], lease.state), lease.vertical, lease.slice, areaOf(lease), moment(lease.start),
    lease.end ? moment(lease.end) : muted('open'), number(lease.devices), endLeaseButton(lease),
  ])), live.length > rowsShown && empty(`${number(live.length - rowsShown)} more are not listed. \`slicefn lease list\` has all.`));
}

export function drawPools({ pools, leases, shown }) {
  if (!pools.length) return empty('There is nothing to lease. Add `pools` to the network file, and give a vertical some.');
  const byPool = Map.groupBy(leases, (lease) => lease.pool);
  return pools.map((pool) => el('div', { className: 'pool' },
    el('h3', {}, pool.name, ' ', pool.hookError && badge('bad', 'hook failing')),
    pool.hookError && el('p', { className: 'bad-text' }, pool.hookError),
    timeline(pool, byPool.get(pool.name) ?? [], shown),
    list(byPool.get(pool.name) ?? [])));
}
