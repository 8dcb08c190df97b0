// What debug metadata says of source positions, names and types. It is only advice: a node that is
// missing or malformed is passed over.
import type { Position } from '../../ir/program.js';
import { haveZeroWidthBetween, withLocations, type Member } from './bit-fields.js';
import { arrayOf, scalarOf, shapeOfType, syncShape, type Shape } from './shapes.js';
import { textOfString } from './syntax/lexer.js';
import { sizeOf, type Type } from './syntax/types.js';

type Node = ReadonlyMap<string, string>;

/** Gives a position as the user would name it, or nothing if it lies in a system header. */
export type Locate = (position: Position) => Position | undefined;

/** The text of a file that `Locate` has named. */
export type TextOf = (file: string) => string | undefined;

export interface SourceVariable {
  readonly name: string;
  readonly shape?: Shape;
  readonly position?: Position;
}

const SYSTEM_HEADER =
  /^\/usr\/(?:local\/)?(?:include|lib\w*)\/|\/include\/c\+\+\/|\/lib\w*\/clang\/|\.sdk\/|^\/nix\/store\/|\/(?:Windows Kits|MSVC)\//;

export const isSystemHeader = (path: string): boolean =>
  SYSTEM_HEADER.test(path.replace(/^\/usr\/bin\/\.\./, '/usr').replaceAll('\\', '/'));

const FIELD = /\b(\w+): *(?:"([^"]*)"|!?([^,)]*))/g;
const NOTHING: Node = new Map();
/** Longer chains of scopes or types than this are taken for cycles. */
const MAX_DEPTH = 100;

/** Without its scope and template arguments, which LLVM's types and debug information write differently. */
const bareName = (name: string): string => name.replace(/<.*>/, '').split('::').at(-1) ?? name;

function bytesIn(node: Node, field: string): number {
  const bits = Number(node.get(field) ?? 0);
  return Number.isSafeInteger(bits) && bits > 0 ? Math.floor(bits / 8) : 0;
}

const isBitField = (member: Node): boolean => !!member.get('flags')?.includes('BitField');

const endOf = (member: Node): number =>
  Math.ceil((Number(member.get('offset') ?? 0) + Number(member.get('size'))) / 8);

/** Clang accesses a run of bit fields as one word. This is the word that reaches as far as `member`. */
function storageOf(member: Node, recordSize: number): [number, Shape] {
  const start = Math.floor(Number(/\d+$/.exec(member.get('extraData') ?? '') ?? 0) / 8);
  const size = [1, 2, 4].find((each) => start + each >= endOf(member)) ?? 8;
  return [start, scalarOf(Math.min(size, recordSize), 'unsigned')];
}

export class DebugInfo {
  /** Whether a shape given so far has a memory location of several words. */
  hasWideLocations = false;
  private readonly nodes = new Map<string, Node>();
  private readonly positions = new Map<string, Position | undefined>();
  private readonly shapes = new Map<string, Shape | undefined>();
  private records?: Map<string, string[]>;

  constructor(
    private readonly metadata: ReadonlyMap<string, string>,
    private readonly locate: Locate,
    private readonly textOf?: TextOf,
  ) {}

  /** The innermost frame of a location that lies in the user's files. */
  position(id: string | undefined): Position | undefined {
    if (id === undefined) return undefined;
    if (!this.positions.has(id)) {
      let found: Position | undefined;
      for (let node = this.node(id), i = 0; !found && node.size && i < MAX_DEPTH; i++) {
        found = this.ownPosition(node);
        node = this.node(node.get('inlinedAt'));
      }
      this.positions.set(id, found);
    }
    return this.positions.get(id);
  }

  /** Whether the code at a location is itself the user's, and not just inlined into theirs. */
  isUsers(id: string | undefined): boolean {
    return this.ownPosition(this.node(id)) !== undefined;
  }

  nameOf(id: string | undefined): string | undefined {
    return this.node(id).get('name');
  }

  isUnoptimised(subprogram: string | undefined): boolean {
    return this.node(subprogram).get('spFlags')?.includes('DISPFlagOptimized') === false;
  }

  /** The blocks of its function that a location or a variable is in, the innermost first. */
  blocksAround(id: string | undefined): string[] {
    let node = this.node(id);
    for (let i = 0; node.has('inlinedAt') && i < MAX_DEPTH; i++) node = this.node(node.get('inlinedAt'));
    const blocks: string[] = [];
    for (
      let scope = node.get('scope');
      scope && !blocks.includes(scope);
      scope = this.node(scope).get('scope')
    ) {
      if (this.node(scope).has('spFlags')) break;
      blocks.push(scope);
    }
    // A change of file within a block has a scope of its own, with no line.
    return blocks.filter((block) => this.node(block).has('line'));
  }

  variable(id: string | undefined): SourceVariable | undefined {
    const node = this.node(this.node(id).get('var') ?? id);
    const name = node.get('name');
    return name
      ? { name, shape: this.shape(node.get('type'), 0), position: this.ownPosition(node) }
      : undefined;
  }

  /** The shape of an LLVM type, with the source's names if it has a struct of that name and size. */
  shapeOfType(type: Type): Shape {
    const name = type.kind === 'struct' ? type.name?.replace(/^(?:struct|class|union)\./, '') : undefined;
    const named = (name === undefined ? [] : this.recordsNamed(name))
      .map((id) => this.shape(id, 0))
      .filter((shape) => shape?.size === sizeOf(type));
    return (named.length === 1 ? named[0] : undefined) ?? shapeOfType(type);
  }

  /** Only a record that has no name of its own goes by that of its typedef. */
  private recordsNamed(name: string): readonly string[] {
    if (!this.records) {
      this.records = new Map();
      for (const [id, text] of this.metadata) {
        const [, tag, own] =
          /tag: DW_TAG_(structure_type|class_type|union_type|typedef), name: "([^"]*)"/.exec(text) ?? [];
        if (!tag || text.includes('DIFlagFwdDecl')) continue;
        const key = (tag === 'typedef' ? 'typedef ' : '') + bareName(own);
        if (!this.records.get(key)?.push(id)) this.records.set(key, [id]);
      }
    }
    const bare = bareName(name);
    return this.records.get(bare) ?? this.records.get(`typedef ${bare}`)?.slice(0, 1) ?? [];
  }

  private node(id: string | undefined): Node {
    if (id === undefined) return NOTHING;
    let node = this.nodes.get(id);
    if (!node) {
      const fields = [...(this.metadata.get(id) ?? '').matchAll(FIELD)];
      node = new Map(fields.map((match) => [match[1], match[3] ?? textOfString(match[2])]));
      this.nodes.set(id, node);
    }
    return node;
  }

  private list(id: string | undefined): Node[] {
    return [...(this.metadata.get(id ?? '') ?? '').matchAll(/!(\d+)/g)].map((match) => this.node(match[1]));
  }

  private ownPosition(node: Node): Position | undefined {
    const [line, column] = [Number(node.get('line')), Number(node.get('column'))];
    const file = this.node(node.get('file') ?? this.node(node.get('scope')).get('file'));
    const name = file.get('filename');
    if (!Number.isSafeInteger(line) || line < 1 || name === undefined) return undefined;
    const position = { file: name, line, column: Number.isSafeInteger(column) && column > 0 ? column : 1 };
    return this.locate(position);
  }

  private shape(id: string | undefined, depth: number): Shape | undefined {
    if (id === undefined || depth > MAX_DEPTH) return undefined;
    if (!this.shapes.has(id)) {
      this.shapes.set(id, undefined);
      this.shapes.set(id, this.describe(this.node(id), depth + 1));
    }
    return this.shapes.get(id);
  }

  private describe(node: Node, depth: number): Shape | undefined {
    const [tag, size] = [node.get('tag') ?? '', bytesIn(node, 'size')];
    const encoding = node.get('encoding');
    if (encoding) return scalarOf(size, encoding.startsWith('DW_ATE_signed') ? 'signed' : 'unsigned');
    if (/_(?:pointer|reference)_type$/.test(tag))
      return { kind: 'scalar', size: 8, type: 'u64', pointee: () => this.shape(node.get('baseType'), 0) };
    if (/_(?:structure|class|union)_type$/.test(tag))
      return size ? (syncShape(node.get('name') ?? '', size) ?? this.record(node, size, depth)) : undefined;
    if (tag === 'DW_TAG_ptr_to_member_type') return scalarOf(size, 'unsigned');
    const base = this.shape(node.get('baseType'), depth);
    if (!base) return tag === 'DW_TAG_enumeration_type' ? scalarOf(size, 'signed') : undefined;
    if (base.kind === 'scalar' && /_(?:atomic|volatile)_type$/.test(tag)) return { ...base, isFlag: true };
    if (tag !== 'DW_TAG_array_type') return syncShape(node.get('name') ?? '', base.size) ?? base;
    const counts = this.list(node.get('elements')).map((range) => Number(range.get('count')));
    // A variable-length array names a node where others have a count, and has no size.
    return counts
      .slice(0, MAX_DEPTH)
      .reduceRight(
        (element, count, i) =>
          arrayOf(element, Number.isSafeInteger(count) && count > 0 && (size || i) ? count : 0),
        base,
      );
  }

  /** Whether two members are bit-fields of one memory location. Without their source, only clang's words tell. */
  private areAdjacent(first: Node, second: Node): boolean {
    if (!isBitField(first) || !isBitField(second)) return false;
    if (first.get('extraData') === second.get('extraData')) return true;
    const [from, to] = [this.ownPosition(first), this.ownPosition(second)];
    const text = from && this.textOf?.(from.file);
    if (!text || !to) return false;
    const lines = text
      .split('\n')
      .slice(from.line - 1, to.line)
      .join('\n');
    return !haveZeroWidthBetween([lines, text], first.get('name') ?? '', second.get('name') ?? '');
  }

  private record(node: Node, size: number, depth: number): Shape {
    const members = this.list(node.get('elements')).filter(
      (member) =>
        /_(?:member|inheritance)$/.test(member.get('tag') ?? '') &&
        !member.get('flags')?.includes('StaticMember'),
    );
    const described: Member[] = [];
    for (const [i, member] of members.entries()) {
      const [offset, shape] = isBitField(member)
        ? storageOf(member, size)
        : [bytesIn(member, 'offset'), this.shape(member.get('baseType'), depth)];
      if (!shape || (shape.kind === 'record' && !shape.fields.length)) continue;
      // Library wrappers such as std::atomic add nothing to a name.
      const name = member.get('name');
      const suffix = !name || (members.length === 1 && /^_[_A-Z]/.test(name)) ? '' : `.${name}`;
      const continues =
        i > 0 && node.get('tag') !== 'DW_TAG_union_type' && this.areAdjacent(members[i - 1], member);
      described.push({ suffix, offset, shape, continues, end: endOf(member) });
    }
    const fields = withLocations(described);
    this.hasWideLocations ||= fields.some(({ shape }) => shape.kind === 'scalar' && shape.location);
    // Of a union's members, and whatever else overlaps, the first of the largest stands for the rest.
    fields.sort((a, b) => a.offset - b.offset || b.shape.size - a.shape.size);
    return {
      kind: 'record',
      size,
      fields: fields.filter(({ offset }, i) => offset !== fields[i - 1]?.offset),
    };
  }
}
