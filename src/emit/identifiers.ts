// The source's names, spelt so that a C-like target takes them.
import { Names } from '../ir/names.js';

const LONGEST = 100;

/** One scope of the target. Names that differ in the source differ here. */
export class Identifiers {
  private readonly names: Names;
  private readonly given: string[];

  /** A name that `isReserved` gets the prefix `v_`. No name will be one of `taken`. */
  constructor(
    private readonly isReserved: (name: string) => boolean,
    taken: Iterable<string> = [],
  ) {
    this.given = [...taken];
    this.names = new Names(this.given);
  }

  fresh(wanted: string): string {
    const plain = wanted.replace(/\W/g, '_').slice(0, LONGEST);
    const name = this.names.fresh(/^[A-Za-z]/.test(plain) && !this.isReserved(plain) ? plain : `v_${plain}`);
    if (this.isReserved(name)) return this.fresh(`v_${name}`);
    this.given.push(name);
    return name;
  }

  /** Spells each declared name, and gives the look-up. */
  declare(declarations: readonly { readonly name: string }[]): (name: string) => string {
    const spellings = new Map(declarations.map(({ name }) => [name, this.fresh(name)]));
    return (name) => {
      const spelling = spellings.get(name);
      if (spelling === undefined) throw new Error(`"${name}" is not declared`);
      return spelling;
    };
  }

  /** A scope inside this one, which hides none of the names given so far. */
  inner(): Identifiers {
    return new Identifiers(this.isReserved, this.given);
  }
}

/** With GNU's and C23's, and the macros that compilers define in lower case. */
export const C_KEYWORDS: readonly string[] = `
  alignas alignof asm auto bool break case char const constexpr continue default defined do double else
  enum errno extern false float for goto i386 if inline int linux long nullptr register restrict return
  short signed sizeof static static_assert stderr stdin stdout struct switch thread_local true typedef
  typeof typeof_unqual union unix unsigned void volatile while`
  .trim()
  .split(/\s+/);
