// Finds and loads modules: the user's (formats, plug-ins) and rowmill's optional peers.
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { asFailure, codeOf, type ErrorCode, failure } from '../errors/errors.js';

type Exports = Record<string, unknown>;

function requireFromWorkingDirectory(): NodeJS.Require {
  return createRequire(join(process.cwd(), 'index.js'));
}

/** Resolves a path or a package name from the working directory, to a URL that means the same on every thread. */
export function resolveModule(specifier: string | URL): string {
  const text = String(specifier);
  if (text.startsWith('file:')) return text;
  try {
    return pathToFileURL(requireFromWorkingDirectory().resolve(text)).href;
  } catch (error) {
    if (codeOf(error) === 'ERR_PACKAGE_PATH_NOT_EXPORTED') {
      throw failure('option', `The package ${text} has only an "import" entry. Pass import.meta.resolve('${text}').`);
    }
    const advice = 'A path starts with ./ or /, and a package must be installed there.';
    throw failure('option', `Cannot find the module ${text} from ${resolve()}. ${advice}`, { cause: error });
  }
}

function exported(exports: Exports, url: string, name: string): unknown {
  // A CommonJS module's exports are its default export.
  const value = exports[name] ?? (name === 'default' ? exports : (exports.default as Exports | undefined)?.[name]);
  if (value === undefined) throw failure('option', `${url} has no export named ${name}.`);
  return value;
}

export async function importExport(url: string, name = 'default'): Promise<unknown> {
  let exports: Exports;
  try {
    exports = await import(url);
  } catch (error) {
    // Jest's sandbox has no import().
    if (String(codeOf(error)).startsWith('ERR_VM_DYNAMIC_IMPORT')) return requireExport(url, name);
    throw asFailure(error, 'worker', `Cannot load ${url}`);
  }
  return exported(exports, url, name);
}

/** For the calling thread, where `createSerializer` and `send` cannot wait. */
export function requireExport(url: string, name = 'default'): unknown {
  try {
    return exported(requireFromWorkingDirectory()(fileURLToPath(url)), url, name);
  } catch (error) {
    const advice = codeOf(error) === 'ERR_REQUIRE_ASYNC_MODULE' ? 'Remove its top-level await.' : '';
    throw asFailure(error, 'option', `Cannot load ${url}`, advice);
  }
}

export async function importPeer<Module>(
  load: () => Promise<Module>,
  packages: string,
  code: ErrorCode,
): Promise<Module> {
  try {
    return await load();
  } catch (cause) {
    if (!String(codeOf(cause)).endsWith('MODULE_NOT_FOUND')) throw cause;
    throw failure(code, `This needs a package that is not installed. Run: npm install ${packages}`, { cause });
  }
}
