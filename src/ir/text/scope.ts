// What names mean while `.fp` text is expanded.
import { InputError, suggestion } from '../diagnostic.js';
import type { RegisterRef, Shared } from '../program.js';
import type { Name, Procedure } from './syntax.js';
import type { Value } from './typing.js';

export type Meaning =
  /** A constant, a parameter or a loop counter: nothing may assign to it. */
  | { readonly kind: 'value'; readonly value: Value }
  | { readonly kind: 'register'; readonly register: RegisterRef; readonly isArray: boolean }
  | { readonly kind: 'shared'; readonly variable: Shared }
  | { readonly kind: 'proc'; readonly procedure: Procedure };

export class Scope {
  private readonly meanings = new Map<string, Meaning>();
  readonly top: Scope;

  constructor(private readonly outer?: Scope) {
    this.top = outer?.top ?? this;
  }

  define({ name, position }: Name, meaning: Meaning): void {
    if (this.meanings.has(name)) throw new InputError(`"${name}" is already declared`, position);
    this.meanings.set(name, meaning);
  }

  find(name: string): Meaning | undefined {
    return this.meanings.get(name) ?? this.outer?.find(name);
  }

  /** `builtIn` are further names to suggest. */
  lookUp({ name, position }: Name, builtIn: readonly string[] = []): Meaning {
    const meaning = this.find(name);
    if (meaning) return meaning;
    throw new InputError(
      `"${name}" is not declared${suggestion(name, [...this.names(), ...builtIn])}`,
      position,
    );
  }

  private names(): string[] {
    return [...this.meanings.keys(), ...(this.outer?.names() ?? [])];
  }
}
