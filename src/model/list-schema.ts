import { z } from 'zod';

/** As `z.array`, but it stops at the first bad item: a million bad ones would each get an issue of some hundred bytes. */
export function listOf<Item extends z.ZodType>(item: Item, most = Infinity): z.ZodType<z.output<Item>[]> {
  return z
    .array(z.unknown())
    .max(most, `it has more than ${most} items`)
    .transform((items, context) => {
      const read: z.output<Item>[] = [];
      for (const one of items) {
        const { data, error } = item.safeParse(one);
        if (error) {
          const [{ message, path }] = error.issues;
          context.addIssue({ code: 'custom', message, path: [read.length, ...path] });
          return z.NEVER;
        }
        read.push(data);
      }
      return read;
    });
}
