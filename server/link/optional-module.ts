import { messageOf, NvmeMiError } from '../../shared/errors.js';

/** Hardware modules are optional dependencies, so a failed build troubles only the link that needs one. */
export async function loadOptional<T>(name: string, neededBy: string, load: () => Promise<T>): Promise<T> {
  try {
    return await load();
  } catch (error) {
    const outdated = messageOf(error).includes('NODE_MODULE_VERSION');
    const reason = outdated ? 'it was built for another version of Node.js' : messageOf(error).split('\n')[0];
    const hint = `Install a compiler (apt-get install build-essential python3), then run: npm ${outdated ? 'rebuild' : 'install'} ${name}`;
    throw new NvmeMiError(
      'link',
      'module-missing',
      `${neededBy} need the ${name} module, which did not load: ${reason}`,
      hint,
    );
  }
}

export const errnoOf = (error: unknown): string => (error as NodeJS.ErrnoException | null)?.code ?? '';
