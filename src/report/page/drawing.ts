// The execution graph as SVG, laid out by dagre.
import dagre from '@dagrejs/dagre';
import type { ViolationResult } from '../../check/result.js';
import { pictureOf, RELATION_COLOURS, type Arrow, type Box, type Picture } from '../picture.js';
import { classes, markup, type Markup } from './markup.js';

type Layout = dagre.graphlib.Graph;
interface Point {
  readonly x: number;
  readonly y: number;
}

const CHARACTER_WIDTH = 7.9;
const BOX_HEIGHT = 42;
/** A graph that would have to shrink further scrolls instead. */
const LEAST_SCALE = 0.7;

const widthOf = (box: Box): number =>
  Math.max(box.title.length, box.subtitle.length * 0.8, box.thread.length) * CHARACTER_WIDTH + 20;

function layOut({ threads, arrows }: Picture, goesUp: (arrow: Arrow) => boolean): Layout {
  const layout = new dagre.graphlib.Graph({ compound: true, multigraph: true });
  layout.setGraph({ ranksep: 22, nodesep: 18, edgesep: 14, marginx: 8, marginy: 22 });
  threads.forEach((boxes, t) => {
    layout.setNode(`thread${t}`, {});
    const width = Math.max(...boxes.map(widthOf));
    for (const { id } of boxes)
      layout.setNode(`e${id}`, { width, height: BOX_HEIGHT }).setParent(`e${id}`, `thread${t}`);
  });
  arrows.forEach((arrow, i) => {
    const [top, bottom] = goesUp(arrow) ? [arrow.to, arrow.from] : [arrow.from, arrow.to];
    const label = { width: arrow.label.length * CHARACTER_WIDTH, height: 14, labelpos: 'c' };
    layout.setEdge(`e${top}`, `e${bottom}`, { ...label, weight: arrow.relation === 'po' ? 8 : 1 }, `${i}`);
  });
  dagre.layout(layout);
  return layout;
}

const at = ({ x, y }: Point): string => `${x.toFixed(1)} ${y.toFixed(1)}`;

/** Straight between the points, with the corners rounded. */
function pathThrough(points: readonly Point[]): string {
  const corners = points.slice(1, -1).map((corner, i) => {
    const towards = ({ x, y }: Point): string => {
      const share = Math.min(0.5, 14 / (Math.hypot(x - corner.x, y - corner.y) || 1));
      return at({ x: corner.x + (x - corner.x) * share, y: corner.y + (y - corner.y) * share });
    };
    return `L${towards(points[i])} Q${at(corner)} ${towards(points[i + 2])}`;
  });
  return `M${at(points[0])} ${corners.join(' ')} L${at(points[points.length - 1])}`;
}

function drawnArrow(arrow: Arrow, route: dagre.GraphEdge, goesUp: boolean): Markup {
  const { relation, label, isOnCycle, isReordered } = arrow;
  const points = goesUp ? route.points.toReversed() : route.points;
  const [before, tip] = points.slice(-2);
  const angle = (Math.atan2(tip.y - before.y, tip.x - before.x) * 180) / Math.PI;
  const names = classes({ arrow: true, cycle: isOnCycle, reordered: isReordered });
  return markup`<g class="${names}" color="${RELATION_COLOURS[relation]}"><path d="${pathThrough(points)}"/>
<polygon points="0,0 -9,-4 -9,4" transform="translate(${at(tip)}) rotate(${angle.toFixed(1)})"/>
<text x="${Number(route.x)}" y="${Number(route.y) + 4}">${label}</text></g>`;
}

const rectangle = ({ x, y, width, height }: dagre.Node): Markup =>
  markup`<rect x="${x - width / 2}" y="${y - height / 2}" width="${width}" height="${height}" rx="7"/>`;

function drawnBox(box: Box, node: dagre.Node): Markup {
  return markup`<g class="${classes({ event: true, cycle: box.isOnCycle })}" data-event="${box.id}">${rectangle(node)}
<text x="${node.x}" y="${node.y - 3}">${box.title}</text><text class="sub" x="${node.x}" y="${node.y + 13}">${box.subtitle}</text></g>`;
}

export function drawing(violation: ViolationResult): Markup {
  const picture = pictureOf(violation);
  if (!picture.threads.length) return markup`<p class="quiet">The failure needs no shared memory.</p>`;
  // Dagre puts an edge's start above its end. Row by row, that leaves the threads side by side.
  const rows = new Map(picture.threads.flatMap((boxes) => boxes.map(({ id }, row) => [id, row] as const)));
  const goesUp = ({ from, to }: Arrow): boolean =>
    ((rows.get(from) ?? 0) - (rows.get(to) ?? 0) || from - to) > 0;
  const layout = layOut(picture, goesUp);
  const frames = picture.threads.map(([{ thread }], t) => {
    const frame = layout.node(`thread${t}`);
    return markup`<g class="thread">${rectangle(frame)}<text x="${frame.x}" y="${frame.y - frame.height / 2 - 7}">${thread}</text></g>`;
  });
  const arrows = layout.edges().map((edge) => {
    const arrow = picture.arrows[Number(edge.name)];
    return drawnArrow(arrow, layout.edge(edge), goesUp(arrow));
  });
  const boxes = picture.threads.flat().map((box) => drawnBox(box, layout.node(`e${box.id}`)));
  const { width = 0, height = 0 } = layout.graph();
  return markup`<div class="wide"><svg style="min-width: ${Math.round(width * LEAST_SCALE)}px" role="img" aria-label="The execution graph" width="${width}" viewBox="0 0 ${width} ${height}">${frames}${arrows}${boxes}</svg></div>`;
}
