import { messageOf, NvmeMiError } from '../../shared/errors.js';

/** Hardware modules are optional dependencies, so a failed build troubles only the link that needs one. */
export async function loadOptional<T>(name: string, neededBy: string, load: () => Promise<T>): Promise<T> {
  try {
    return await load();
  } catch (error) {
    const [reason] = messageOf(error).split('\n');
    const hint = `Install a compiler (apt-get install build-essential python3), then run: npm install ${name}`;
    throw new NvmeMiError(
      'link',
      'module-missing',
      `${neededBy} need the ${name} module, which did not load: ${reason}`,
      hint,
    );
  }
}

export const errnoOf = (error: unknown): string => (error as NodeJS.ErrnoException | null)?.code ?? '';
