// Makes a program of the evaluated threads, and checks what the evaluation has assumed.
import { BodyBuilder } from '../../../ir/builder.js';
import { bytesOf } from '../../../ir/integers.js';
import { enforceLimit } from '../../../ir/limits.js';
import { Names } from '../../../ir/names.js';
import type { Body, Program, Statement } from '../../../ir/program.js';
import { isAccess, rewrite } from '../../../ir/walk.js';
import { blocksFrom, newBlock, type Block } from '../state/flow.js';
import type { MemoryObject } from '../state/objects.js';
import { Bytes, type Contents } from '../state/path.js';
import { CREATE, threadOf } from '../state/threads.js';
import { ONE_PLACEMENT } from '../state/placement.js';
import { pointerTo } from '../state/values.js';
import type { Fold, World } from '../state/world.js';
import { extentOf, Footprint, locationsOf, segmentsOf, touchesOf, type Touch } from './accesses.js';
import { arrangeThreads } from './arrange.js';
import { Cells } from './cells.js';
import { coalesceChoices } from './coalesce.js';
import { stopIdleWakes } from './idle-wakes.js';
import { linearise } from './linearise.js';
import { carryRegisters, finishBody } from './registers.js';
import { splitSelects } from './selects.js';
import { noteDeaths, withShadows } from './shadows.js';
import { simplify } from './simplify.js';
import { synchronise, type Declare } from './synchronise.js';

/** Empties the threads whose creation has turned out to be unreachable. */
function createdOnly(graphs: readonly Block[][]): Block[][] {
  const created = new Set<number | undefined>([0]);
  return graphs.map((blocks, id) => {
    if (!created.has(id)) return [newBlock(false, blocks[0].position)];
    for (const statement of blocks.flatMap(({ statements }) => statements))
      if (statement.kind === 'note' && statement.tag === CREATE) created.add(threadOf(statement.values[0]));
    return blocks;
  });
}

function settleLeaks(world: World, blocks: readonly Block[]): void {
  for (const statement of blocks.flatMap(({ statements }) => statements)) {
    const object = world.leakingCopies.get(statement);
    if (object) world.leak(object);
  }
}

/**
 * A function may be called through any unknown pointer once its address may have leaked. A copy of
 * the address that seems dead may only be so because the function is not yet a candidate.
 */
function noteCallable({ facts, mayLeak, dispatches }: World): void {
  for (const { definition } of mayLeak) {
    if (definition && dispatches) facts.learn(facts.callable, definition);
    else if (definition) facts.callable.add(definition);
  }
}

/** Turns the init block's stores of constants into initial values, where nothing before them could tell. */
function absorbStores(
  world: World,
  init: readonly Statement[],
): { rest: Statement[]; contents: Map<MemoryObject, Contents> } {
  const [bytes, earlier, contents] = [
    new Bytes(world),
    new Footprint(world),
    new Map<MemoryObject, Contents>(),
  ];
  const rest = segmentsOf(init).flatMap(({ statements }) => {
    const touches = touchesOf(world, statements);
    const {
      pointer,
      size = 0,
      stored,
    } = (statements.length === 1 && isAccess(statements[0]) ? touches.at(0) : undefined) ?? {};
    if (!pointer || pointer.index || !stored || earlier.overlapping({ pointer, size }).length) {
      earlier.add(touches);
      return statements;
    }
    const own = contents.get(pointer.object) ?? { owner: contents, entries: new Map(), forgotten: false };
    contents.set(pointer.object, own);
    bytes.write(own.entries, pointer.offset, size, stored);
    return [];
  });
  return { rest, contents };
}

/** A load may be replaced by what its thread, or main before it, stored last only if no other store can come between. */
function checkFolds(world: World, touches: readonly Touch[], cells: Cells): void {
  const { facts } = world;
  const stores = new Footprint(
    world,
    touches.filter(({ writes }) => writes),
  );
  const canChange = ({ object, offset, size, reader, created }: Fold, store: Touch): boolean => {
    if (offset < 0 ? store.role !== 'flag' : store.role) return false;
    // Nothing that main has yet to create can reach back.
    if (reader.id === 0 && store.thread && world.threads[store.thread].root >= created) return false;
    // Nobody inherits the knowledge that a local has ended.
    if (offset < 0 && object.kind !== 'heap') return !!store.pointer && !store.joined.has(reader.id);
    if (!store.pointer && offset >= 0) {
      const [start, end] = locationsOf(world, pointerTo(object, offset), size);
      const widths = Array.from({ length: end - start }, (_, i) => cells.variableAt(object, start + i)).map(
        (cell) => cell && bytesOf(cell.type),
      );
      if (!widths.includes(store.size)) return false;
    }
    // The reader knows of its own stores and of main's before its creation, unless through unknown pointers.
    if (store.thread === reader.id || (store.thread === 0 && store.created <= reader.root))
      return !store.pointer && store.concurrent;
    return store.thread !== 0 || !store.joined.has(reader.id);
  };
  const checked = new Map<MemoryObject, Set<string>>();
  for (const fold of world.folds) {
    const { object, offset, size, reader, created } = fold;
    const [keys, key] = [
      checked.get(object) ?? new Set<string>(),
      `${reader.id} ${offset} ${size} ${created}`,
    ];
    if (keys.has(key)) continue;
    checked.set(object, keys.add(key));
    if (
      stores.overlapping({ pointer: pointerTo(object, offset), size }).some((store) => canChange(fold, store))
    )
      facts.learn(facts.changingOffsets(reader.id ? 'thread' : 'main', object.site), offset);
  }
}

/** Learns of it if a thread accesses a handle that another has taken for its own. */
function checkKeptHandles(world: World, touches: readonly Touch[]): void {
  if (!world.keptHandles.length) return;
  const footprint = new Footprint(world, touches);
  const isShared = ({ pointer, size, thread }: World['keptHandles'][number]): boolean => {
    const [start, end] = extentOf(pointer, size);
    return (
      footprint.overlapping({ pointer, size }).some((each) => each.thread !== thread && !each.role) ||
      world.folds.some(
        ({ object, offset, size: length, reader }) =>
          object === pointer.object && reader.id !== thread && offset < end && start < offset + length,
      )
    );
  };
  if (world.keptHandles.some(isShared)) world.facts.learn(world.facts.features, 'handles in use');
}

/** Gives nothing if the pass has turned out to be stale. */
export function assemble(world: World, entries: readonly Block[]): Program | undefined {
  const graphs = createdOnly(
    entries.map((entry) => (world.facts.shortcuts ? simplify(entry) : blocksFrom(entry))),
  );
  settleLeaks(world, graphs.flat());
  noteCallable(world);
  enforceLimit(
    'statements',
    graphs.flat().reduce((sum, { statements }) => sum + statements.length + 1, 0),
    world.threads[0].position,
  );
  const code = new BodyBuilder();
  const bodies = graphs.map((blocks) => stopIdleWakes(world, linearise(code, blocks)));
  const arranged = arrangeThreads(world, bodies);
  const { rest, contents } = absorbStores(world, arranged.init);
  const cells = new Cells(world, [rest, ...arranged.threads, arranged.final].flat(), contents);
  const touches = touchesOf(world, bodies.flat());
  checkFolds(world, touches, cells);
  checkKeptHandles(world, touches);
  noteDeaths(world, touches);
  if (world.facts.stale) return undefined;

  const ended = withShadows(world, cells, { ...arranged, init: rest });
  const declare: Declare = (...args) => cells.declare(...args);
  const {
    threads: [main, ...others],
    final,
  } = synchronise(world, ended, declare);
  const [first, middle, last] = carryRegisters(
    world,
    [[...cells.initialisation, ...ended.init], main, final],
    declare,
  );
  const sharedNames = cells.shared.map(({ name }) => name);
  const placed = (statements: readonly Statement[]): Statement[] =>
    rewrite(statements, (statement) => (isAccess(statement) ? cells.place(statement) : statement));
  const finish = (statements: readonly Statement[]): Body =>
    coalesceChoices(finishBody(world, statements, sharedNames));
  const names = new Names();
  const threads = [middle, ...others].flatMap((statements, id) => {
    const { name, position } = world.threads[id];
    enforceLimit('threads', id + Number(middle.length > 0), position);
    const own = others.length ? splitSelects(world, placed(statements)) : placed(statements);
    const role = arranged.awaited.has(id) ? {} : { isDaemon: true as const };
    return id || own.length ? [{ name: names.fresh(name), ...finish(own), ...role }] : [];
  });
  return {
    shared: cells.shared.toSorted((a, b) => a.address - b.address),
    init: finish(placed(first)),
    threads,
    final: finish(placed(last)),
    bounds: world.restsOnPlacement ? [ONE_PLACEMENT] : [],
  };
}
