// Draws a slice's load over time, with its outages marked. A step that was not measured is a gap, never a zero.
import { el, empty, moment, number, table } from './dom.js';

const width = 1000, height = 100, outagesListed = 5;
const causes = { operator: 'taken down', instances: 'no instance was up', coverage: 'no AMF supported it' };

function shape(tag, attributes, ...children) {
  const node = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function drawOutage(chart, { start, end, state }) {
  const length = Math.max(new Date(chart.end) - new Date(chart.start), 1);
  const x = (time) => (width * (new Date(time) - new Date(chart.start))) / length, least = 3;
  return shape('rect', { class: state, x: Math.min(x(start), width - least), width: Math.max(x(end) - x(start), least), y: 0, height });
}

function stairs(points, y) {
  const step = width / points.length;
  return points.map((value, i) => {
    if (value === null) return '';
    return `${points[i - 1] === null || i === 0 ? `M${i * step} ` : 'V'}${y(value)}h${step}`;
  }).join('');
}

function drawPlot(chart, name, points = [], maximum = undefined) {
  const measured = points.filter((value) => value !== null), top = 1.1 * Math.max(1, maximum ?? 0, ...measured);
  const y = (value) => height - 1 - ((height - 2) * value) / top;
  const caption = measured.length ? `${name}: ${number(measured.at(-1))}, and ${number(Math.max(...measured))} at most` : name;
  const plot = shape('svg', { viewBox: `0 0 ${width} ${height}`, preserveAspectRatio: 'none', role: 'img', 'aria-label': caption },
    ...chart.outages.map((outage) => drawOutage(chart, outage)),
    shape('path', { class: 'load', d: stairs(points, y) }));
  if (maximum !== undefined) plot.append(shape('path', { class: 'limit', d: `M0 ${y(maximum)}H${width}` }));
  return el('figure', {}, el('figcaption', {}, caption, maximum !== undefined && `; the limit is ${number(maximum)}`), plot);
}

export function drawChart(chart) {
  const isMeasured = ([, points]) => points?.some((value) => value !== null);
  const loads = [['UEs', chart.ues, chart.maxUes], ['PDU sessions', chart.pduSessions, chart.maxPdus]].filter(isMeasured);
  const latest = chart.outages.slice(-outagesListed).reverse();
  return el('div', { className: 'chart' },
    chart.availability !== undefined && el('p', { className: 'availability' }, el('strong', {}, `${chart.availability}%`), ' available this month'),
    chart.trouble && el('p', { className: 'bad-text' }, `The load is missing: ${chart.trouble}.`),
    loads.length ? loads.map((load) => drawPlot(chart, ...load)) : drawPlot(chart, 'Outages alone: there is no count to show'),
    el('div', { className: 'gauge muted' }, moment(chart.start), moment(chart.end)),
    latest.length ? el('div', { className: 'scroll' }, table(['Outage', 'From', 'Until', 'Cause'], latest.map(({ state, start, end, cause }) => [
      el('span', { className: `badge ${state === 'down' ? 'bad' : 'warn'}` }, state), moment(start), end === chart.end ? 'the end' : moment(end), causes[cause],
    ]))) : empty('No outage is recorded in this time.'));
}
