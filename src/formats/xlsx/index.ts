import { ignoreWarning } from '../../errors/problems.js';
import type { Encoder } from '../../render/encoder.js';
import { type Widths, widthsOf } from '../../render/widths.js';
import { outputNames } from '../../schema/plan.js';
import { textOf } from '../../values/convert.js';
import type { Value } from '../../values/value.js';
import type { Format } from '../format.js';

export interface XlsxOptions {
  /** The sheet's name. Any further sheets have a number after it. */
  sheet?: string;
}

/** Excel's rules. It keeps "History" for itself. */
const SHEET_NAME = /^(?!'|history$)[^\\/?*:[\]\p{Cc}\p{Cs}\ufffe\uffff]+(?<!')$/iu;

const displayOf = (value: Value): string => textOf(value, ignoreWarning);

const encoder: Encoder<XlsxOptions, Required<XlsxOptions> & Widths> = {
  options: {
    sheet: {
      expects: 'a name of 1 to 31 characters without \\ / ? * : [ ] or outer apostrophes, other than History',
      accepts: (value) => typeof value === 'string' && value.length <= 31 && SHEET_NAME.test(value),
    },
  },
  settle: ({ sheet = 'Sheet' }) => ({ sheet }),
  isTyped: true,
  isBinary: true,
  hasNoZones: true,
  isSlow: true,
  isWholeFile: () => true,
  hasIndex: true,
  measure: (plan, rows) => ({ ...plan.options, widths: widthsOf(plan, rows, displayOf) }),
  create: async (plan) => (await import('./rows.js')).sheetRows(plan),

  async frame(plan) {
    const { Workbook } = await import('./workbook.js');
    const { sheet, widths = widthsOf(plan, [], displayOf) } = plan.options;
    return new Workbook(sheet, outputNames(plan), widths);
  },
};

export const xlsx = { extensions: ['xlsx'], encoder } satisfies Format;
