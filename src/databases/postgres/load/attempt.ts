import { codeOf } from '../../../errors/errors.js';
import type { PostgresConnection } from '../index.js';

export const LOCK_NOT_AVAILABLE = '55P03';
export const NO_RIGHT = '42501';

/** Whether it ran. If it fails in one of these ways, the transaction goes on as it was. */
export async function attempt(connection: PostgresConnection, sql: string, ...harmless: string[]): Promise<boolean> {
  try {
    await connection.run(`SAVEPOINT rowmill_try; ${sql}; RELEASE rowmill_try`);
    return true;
  } catch (error) {
    if (!harmless.includes(String(codeOf(error)))) throw error;
    await connection.run('ROLLBACK TO rowmill_try; RELEASE rowmill_try');
    return false;
  }
}
