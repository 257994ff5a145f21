// A chart for each of the vertical's slices. They are loaded apart, since they may wait for the operator's Prometheus.
import { call, curl, paths } from './api.js';
import { drawChart } from './chart.js';
import { byId, el, empty, show } from './dom.js';

function titleOf({ netSliceId: { snssai, ensi }, profileId }) {
  const slice = ensi ? `The slice of ${ensi}` : `Slice ${[snssai.sst, snssai.sd].filter((part) => part !== undefined).join('-')}`;
  return `${slice}, ${profileId ? `leased from ${profileId}` : 'shared'}`;
}

let latest = 0;

export async function loadCharts() {
  const turn = ++latest, request = { path: `${paths.charts}?hours=${byId('hours').value}` };
  const charts = await call(request).catch((error) => ({ failure: error.message }));
  if (turn !== latest) return;
  show('charts', charts, () => (charts.length
    ? [...charts.flatMap((chart) => [el('h3', {}, titleOf(chart)), drawChart(chart)]), curl(request)]
    : empty(charts.failure ?? 'You have had no slice this month.')));
}

byId('hours').onchange = loadCharts;
