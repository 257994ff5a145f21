// The chart of the chosen slice. It is loaded apart, since it may wait for Prometheus.
import { call } from './api.js';
import { drawChart } from './chart.js';
import { byId, el, empty, show } from './dom.js';

let latest = 0;

async function loadChart() {
  const turn = ++latest, query = new URLSearchParams({ slice: byId('charted').value, hours: byId('hours').value });
  const chart = await call('GET', `chart?${query}`).catch((error) => ({ failure: error.message }));
  if (turn === latest) show('chart', chart, () => (chart.failure ? empty(chart.failure) : drawChart(chart)));
}

export function showHistory(slices) {
  const chosen = byId('charted').value;
  show('charted', slices.map(({ name }) => name), (names) => names.map((name) => el('option', { value: name, selected: name === chosen }, name)));
  loadChart();
}

byId('charted').onchange = loadChart;
byId('hours').onchange = loadChart;
