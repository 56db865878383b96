// Compiled, never run: it shows that the generated types take good requests and refuse bad ones.
import createClient from "openapi-fetch";
import type { components, paths } from "./futvol.gen.js";

type Schemas = components["schemas"];

// Some routes can also answer with a table. The second argument keeps the JSON answers and errors only.
const futvol = createClient<paths, `application/${string}json`>({ baseUrl: "http://localhost:8080" });

export async function calibrate(underlying: string, quotes: Schemas["Quote"][]): Promise<Schemas["GroupParams"]> {
  const { data, error } = await futvol.POST("/calibrate", { body: { underlying, quotes, rate: 0.04 } });
  if (error) throw new Error(`${error.code}: ${error.detail}`);
  return data.params;
}

export async function deltas(underlying: string): Promise<(number | undefined)[]> {
  const { data, error } = await futvol.POST("/price", {
    body: {
      underlying,
      options: [
        { type: "call", strike: 70, expiry: "2026-11-13" },
        { type: "put", strike: 65, expiry: 0.5, barrier: { kind: "down_and_out", level: 50 } },
      ],
    },
  });
  if (error) throw new Error(`${error.code}: ${error.detail}`);
  return data.results.map((result) => result.greeks?.delta);
}

export const refused: Schemas["PriceOption"][] = [
  // @ts-expect-error: a strike is a number
  { type: "call", strike: "70", expiry: 1 },
  // @ts-expect-error: there is no such type
  { type: "straddle", strike: 70, expiry: 1 },
  // @ts-expect-error: a time is text or a number
  { type: "call", strike: 70, expiry: true },
];
