// The headline ratios as an SVG bar chart on a logarithmic scale.
import { figure, type Ratio } from './table.js';

const [LABELS, BARS, ROW, TOP] = [330, 420, 26, 44];
const TICKS = [0.25, 0.5, 1, 2, 5, 10, 20, 50, 100];

function x(ratio: number): number {
  const [least, most] = [TICKS[0], TICKS[TICKS.length - 1]];
  return Math.round(
    LABELS + (BARS * Math.log(Math.min(most, Math.max(least, ratio)) / least)) / Math.log(most / least),
  );
}

export function plot(ratios: readonly Ratio[]): string {
  const bottom = TOP + ROW * ratios.length;
  const [width, height] = [LABELS + BARS + 60, bottom + 28];
  const grid = TICKS.map(
    (tick) =>
      `<path d="M${x(tick)} ${TOP - 4}V${bottom}" stroke="${tick === 1 ? '#555' : '#ddd'}"/>` +
      `<text x="${x(tick)}" y="${bottom + 16}" text-anchor="middle">${tick}×</text>`,
  );
  const bars = ratios.map(({ label, ratio }, i) => {
    const y = TOP + ROW * i;
    return (
      `<text x="${LABELS - 10}" y="${y + 15}" text-anchor="end">${label}</text>` +
      `<path d="M${x(1)} ${y + 11}H${x(ratio)}" stroke-width="14" stroke="${ratio >= 1 ? '#2a7ab0' : '#d1722e'}"/>` +
      `<text x="${x(Math.max(ratio, 1)) + 6}" y="${y + 15}">${figure(ratio)}×</text>`
    );
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" font-family="sans-serif" font-size="13">`,
    `<rect width="100%" height="100%" fill="#fff"/>`,
    `<text x="${width / 2}" y="22" text-anchor="middle">Times as quick as the peer. Orange is slower.</text>`,
    ...grid,
    ...bars,
    '</svg>\n',
  ].join('\n');
}
