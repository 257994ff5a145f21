// The month's invoice. Amounts are shown as the API wrote them, and never pass through a number.
import { curl, paths } from './api.js';
import { el, empty, number, table } from './dom.js';

const names = { retrieval: 'Retrievals', deliveredUe: 'Delivered UEs', report: 'Reports', leaseSecond: 'Seconds of', monthlyCap: 'Above your cap' };

function drawStatement({ currency, total, lines }) {
  const rows = lines.map((line) => [
    `${names[line.meter]} ${line.pool ?? ''}`,
    [line.price && number(line.quantity), line.included > 0 && el('small', {}, `${number(line.included)} included`)],
    line.price && [line.price, el('small', {}, line.per > 1 ? 'an hour' : 'each')],
    line.amount,
  ]);
  return el('div', {},
    el('p', { className: 'total' }, `${total} ${currency}`),
    rows.length ? el('div', { className: 'scroll' }, table(['', 'Used', 'Price', 'Amount'], rows)) : empty('You have used nothing yet.'));
}

export function drawBill({ invoice, monthlyCap }) {
  if (!invoice) return empty('You have no plan, so nothing is priced.');
  const cap = monthlyCap ? ` Your cap is ${monthlyCap}.` : '';
  return [
    ...[invoice, ...invoice.otherCurrencies ?? []].map(drawStatement),
    el('p', { className: 'muted hint' }, `So far in ${invoice.month}, in UTC and before tax.${cap}`),
    curl({ path: paths.invoice }),
  ];
}
