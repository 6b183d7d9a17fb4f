import { parse } from "lossless-json"

const parseNumber = (digits: string): number | bigint => {
  const number = Number(digits)
  return Number.isSafeInteger(number) || !/^-?\d{16,40}$/.test(digits) ? number : BigInt(digits)
}

/** `JSON.parse`, except that an integer which a `number` would round becomes a `bigint`. */
export const parseExactJson = (text: string): unknown =>
  parse(text, null, { parseNumber, onDuplicateKey: ({ newValue }) => newValue })
