// The dialect of each kind of input. Each is loaded only when it is needed.
import { modelNamed } from '../../../models/registry.js';
import type { Input } from '../../input.js';
import { SourceText } from './edits.js';
import type { Dialect } from './edit-site.js';

export async function dialectOf({ file, kind, model, program, sources }: Input): Promise<Dialect> {
  const others = [...sources.keys()].filter((each) => each !== file);
  const texts = [file, ...others].map((each) => new SourceText(each, sources.get(each) ?? ''));
  switch (kind) {
    case 'fp':
      return (await import('./fp.js')).fpDialect(texts[0], program);
    case 'litmus':
      if (model && modelNamed(model).hasRaces) return (await import('./c.js')).cLitmusDialect(texts[0]);
      return (await import('./litmus.js')).litmusDialect(texts[0]);
    case 'c':
    case 'c++':
      return (await import('./c.js')).cDialect(texts, kind === 'c++');
    case 'll':
      return (await import('./llvm.js')).llvmDialect(texts[0]);
    case 'ts':
      return (await import('./typescript.js')).typescriptDialect(texts);
  }
}
