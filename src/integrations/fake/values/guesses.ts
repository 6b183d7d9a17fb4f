/** A text or a number that reads like what its name or its format says. */
import { isTime, singular } from "./names.js"
import * as Samples from "./samples.js"
import { between, hexDigits, pick, seedFor } from "./seeds.js"

/** The object that a value is in. Its seed makes a name, a login and an email those of one person. */
export interface Owner {
  readonly seed: number
  /** What it is, such as `pull request`. */
  readonly words: string
  readonly isPerson: boolean
  /** Whether it is in a successful reply. */
  readonly isSuccess: boolean
  /** The status of the reply, if that is an error. */
  readonly status?: number | undefined
  readonly phrase?: string | undefined
}

export interface Subject {
  readonly seed: number
  /** The name of the property, as `wordsOf` gives it. */
  readonly words: string
  readonly owner: Owner
}

export const PERSON =
  /\b(user|author|owner|customer|member|person|people|contact|employee|assignee|creator|committer|sender|actor|reviewer|follower|by|me|profile)$/

type Guess<A> = (subject: Subject) => A

const of =
  <A>(choices: ReadonlyArray<A>, key: string): Guess<A> =>
  ({ owner }) =>
    pick(seedFor(owner.seed, key), choices)
const oneOf =
  (...choices: Array<string>): Guess<string> =>
  ({ seed }) =>
    pick(seed, choices)
const slugOf = (text: string, separator = "-"): string => text.toLowerCase().replaceAll(" ", separator)

const [firstName, lastName] = [of(Samples.FIRST_NAMES, "first"), of(Samples.LAST_NAMES, "last")]
const locale = of(Samples.LOCALES, "locale")
const person: Guess<string> = (subject) => `${firstName(subject)} ${lastName(subject)}`
const thing: Guess<string> = (subject) =>
  `${of(Samples.ADJECTIVES, "adjective")(subject)} ${of(Samples.NOUNS, "noun")(subject)}`
const name: Guess<string> = (subject) => (subject.owner.isPerson ? person : thing)(subject)
const login: Guess<string> = (subject) => slugOf(person(subject))
const slug: Guess<string> = (subject) => slugOf(name(subject))
const label: Guess<string> = ({ seed }) => pick(seed, Samples.LABELS)
const email: Guess<string> = (subject) => `${slugOf(person(subject), ".")}@example.com`
const title: Guess<string> = ({ seed }) => `${pick(seed, Samples.TASKS)} ${pick(seedFor(seed, 1), Samples.TOPICS)}`
const sentence: Guess<string> = ({ seed }) => pick(seed, Samples.SENTENCES)
const host: Guess<string> = (subject) => `${slugOf(thing(subject))}.example.com`
const digits: Guess<string> = (subject) => `${Math.round(guessNumber(subject))}`

/** As `guess`, for a value that is about another object than the one that it is in. */
const elsewhere =
  (guess: Guess<string>): Guess<string> =>
  (subject) =>
    guess({ ...subject, owner: { ...subject.owner, seed: subject.seed } })

const uuid: Guess<string> = ({ seed }) => hexDigits(seed, 30).replace(/(.{8})(.{4})(.{3})(.{3})/, "$1-$2-4$3-a$4-")

const id: Guess<string> = ({ seed, words, owner }) =>
  `${(words.replace(/ ?(id|sid|uid)$/, "") || owner.words).replace(/.* /, "").slice(0, 3) || "id"}_${hexDigits(seed, 12)}`

const url: Guess<string> = (subject) => {
  if (/avatar|image|photo|picture|logo|icon|thumb/.test(`${subject.words} ${subject.owner.words}`))
    return `https://example.com/images/${slug(subject)}.png`
  const rest = subject.words.replace(/\b(html|web|api|self|url|uri|href|link|website|homepage|location)\b/g, "").trim()
  return `https://example.com/${[subject.owner.words, slug(subject), rest]
    .filter(Boolean)
    .map((part) => slugOf(part))
    .join("/")}`
}

const DAY = 86_400_000
const START = Date.UTC(2025, 0, 1)

/** The times of one object are in order: it was created, then changed, and then it ends. */
export const instant: Guess<number> = ({ seed, words, owner }) => {
  const stage = /expir|due|deadline|until|end|clos|delet|finish|complet/.test(words)
    ? 2
    : /creat|start|since|from|begin/.test(words)
      ? 0
      : 1
  const days = /birth|dob/.test(words) ? -between(seed, 7000, 20_000) : between(owner.seed, 0, 240) + stage * 21
  return START + days * DAY + between(seed, 0, 20 * 24 * 60) * 60_000
}
const dateTime: Guess<string> = (subject) => new Date(instant(subject)).toISOString().replace(".000", "")
const date: Guess<string> = (subject) => dateTime(subject).slice(0, 10)
const base64: Guess<string> = (subject) => btoa(sentence(subject))
const ipv4: Guess<string> = ({ seed }) => `192.0.2.${between(seed, 1, 254)}`

const BY_FORMAT: ReadonlyArray<readonly [RegExp, Guess<string>]> = [
  [/^(date-?time|timestamp)$/i, dateTime],
  [/^date$/, date],
  [/^time$/, (subject) => dateTime(subject).slice(11)],
  [/email$/, email],
  [/^(ur[il]|iri)(-reference|-template)?$/, url],
  [/^[ug]uid/, uuid],
  [/hostname$/, host],
  [/^ipv4$/, ipv4],
  [/^ipv6$/, ({ seed }) => `2001:db8::${hexDigits(seed, 4)}`],
  [/^duration$/, ({ seed }) => `PT${between(seed, 1, 59)}M`],
  [/^(byte|base64)$/, base64],
  [
    /^jwt$/,
    ({ seed }) => `${btoa(`{"alg":"HS256"}`)}.${btoa(`{"sub":"sample"}`).replaceAll("=", "")}.${hexDigits(seed, 43)}`,
  ],
  [/^binary$/, sentence],
  [/^(u?int\d*|decimal|double|float)$/, digits],
]

/** The first that matches is taken. Most look at the last word, which says what a name stands for. */
const BY_NAME: ReadonlyArray<readonly [RegExp, Guess<string>]> = [
  [/\b(url|uri|href|link|website|homepage|blog|avatar|image|photo|picture|logo|icon|thumbnail|endpoint|self)$/, url],
  [/\b(e ?mail|email address)$/, email],
  [/\b(birth ?(day|date)|dob|date of birth|day)$/, date],
  [/\b(time ?zone|tz)$/, (subject) => locale(subject).timeZone],
  [/\b[ug]uid$/, uuid],
  [/\b(sha\d*|commit( id)?|hash|digest|checksum|fingerprint|signature|oid)$/, ({ seed }) => hexDigits(seed, 40)],
  [/\be ?tag$/, ({ seed }) => `"${hexDigits(seed, 16)}"`],
  [/\b(token|secret|password|api key|cursor|nonce)$/, ({ seed }) => hexDigits(seed, 24)],
  [/\b(id|sid|uid|identifier|arn)$/, id],
  [/\b(first|given) ?name$/, firstName],
  [/\b(last|family|sur) ?name$/, lastName],
  [/\b(login( name)?|user ?name|nick ?name|handle|screen name)$/, login],
  [/\bfile( ?name)?$|\bpath$/, (subject) => `${slugOf(thing(subject))}.md`],
  [/\b(host ?name|host|domain( name)?|server)$/, host],
  [/\bip( address)?$/, ipv4],
  [/\b(phone|mobile|fax|tel|telephone)( number)?$/, ({ seed }) => `+120255501${between(seed, 10, 99)}`],
  [/\bcountry( code)?$/, (subject) => locale(subject).countryCode],
  [/\bcountry name$/, (subject) => locale(subject).country],
  [/\b(city|town|location|locality)$/, (subject) => locale(subject).city],
  [/\b(region|province)$/, (subject) => locale(subject).region],
  [/\b(zip|postal|post) ?code$|\bzip$/, (subject) => locale(subject).postalCode],
  [/\b(address|street|line ?1)$/, ({ seed }) => `${between(seed, 2, 180)} ${pick(seedFor(seed, 1), Samples.STREETS)}`],
  [/\bline ?2$/, ({ seed }) => `Suite ${between(seed, 2, 40)}`],
  [/\bcurrency( code)?$/, (subject) => locale(subject).currency],
  [/\b(language|locale|lang)( code)?$/, (subject) => locale(subject).language],
  [/\b(company|organi[sz]ation|org|brand|vendor|business)( name)?$/, (subject) => `${elsewhere(thing)(subject)} Ltd`],
  [/\b(branch|ref)( name)?$/, oneOf("main", "develop", "release")],
  [/\b(slug|key|namespace|alias)$/, slug],
  [/\b(tag|label|topic|category|keyword|scope)( name)?$/, label],
  [
    /^((full|display) ?)?name$/,
    (subject) => (/\b(tag|label|topic|category)$/.test(subject.owner.words) ? label : name)(subject),
  ],
  [/name$/, (subject) => elsewhere(PERSON.test(subject.words.slice(0, -4).trim()) ? person : thing)(subject)],
  [/\b(title|subject|summary|headline|caption)$/, title],
  [/\b(description|body|content|text|message|comment|note|bio|detail|reason|about|html|error|instruction)$/, sentence],
  [/\bcolou?r$/, oneOf("#2f6feb", "#1a7f37", "#d1242f", "#8250df", "#bf8700")],
  [/\bversion$/, ({ seed }) => `${between(seed, 1, 4)}.${between(seedFor(seed, 1), 0, 12)}.0`],
  [/\b(mime|content|media) ?type$/, oneOf("application/json", "image/png", "text/plain")],
  [/\bstate$/, (subject) => (/address/.test(subject.owner.words) ? locale(subject).region : "open")],
  [/\bstatus$/, oneOf("active", "pending", "completed")],
  [/\b(role|permission)$/, oneOf("admin", "write", "read")],
  [/\bvisibility$/, oneOf("public", "private")],
  [/\b(type|kind|mode|style|method|level|tier|plan)$/, oneOf("standard", "basic", "custom")],
  [
    /\b(code|sku|reference)$/,
    ({ seed }) => `${pick(seed, Samples.NOUNS).slice(0, 3).toUpperCase()}-${between(seed, 1000, 9999)}`,
  ],
  [/\blast ?4$/, ({ seed }) => `${between(seed, 1000, 9999)}`],
  [/\b(count|total|limit|remaining|reset|used|number|size|length|page|amount|price|quantity|port|year)$/, digits],
  [PERSON, elsewhere(login)],
]

const found = <A>(table: ReadonlyArray<readonly [RegExp, A]>, text: string): A | undefined =>
  table.find(([pattern]) => pattern.test(text))?.[1]

export const guessText = (subject: Subject, format = ""): string => {
  const { phrase, status } = subject.owner
  const words = singular(subject.words.replace(/ list$/, ""))
  if (phrase && !format && /^(error( message)?|message|title|detail|description|reason|)$/.test(words)) return phrase
  if (phrase && !format && /\b(code|type|status)$/.test(words))
    return words === "status" ? `${status}` : slugOf(phrase, "_")
  const fallback = /\b(url|link)$/.test(subject.owner.words) ? url : elsewhere(thing)
  const guess = found(BY_FORMAT, format) ?? (isTime(subject.words) ? dateTime : found(BY_NAME, words)) ?? fallback
  return guess({ ...subject, words })
}

/** What a text may be, when its schema has refused a guess and does not say why. */
export const OTHER_TEXTS: ReadonlyArray<Guess<string>> = [
  digits,
  dateTime,
  () => "true",
  uuid,
  url,
  email,
  label,
  date,
  (subject) => label(subject).slice(0, 3).toUpperCase(),
  ({ seed }) => hexDigits(seed, 32),
  base64,
  () => "{}",
  (subject) => dateTime(subject).slice(0, 19),
  (subject) => dateTime(subject).slice(0, 16),
  (subject) => dateTime(subject).slice(11, 16),
  (subject) => dateTime(subject).replace("Z", "+00:00[UTC]"),
  (subject) => dateTime(subject).replace(/^\d{4}-\d\d-\d\d/, "2099-06-01"),
  (subject) => locale(subject).timeZone,
  (subject) => `${slug(subject)}!A${digits(subject)}`,
  () => "🙂",
]

const RANGES: ReadonlyArray<readonly [RegExp, readonly [least: number, most: number]]> = [
  [/\bid$/, [1000, 99_999]],
  [/\b(lat|latitude)$/, [35, 60]],
  [/\b(lng|lon|long|longitude)$/, [-9, 25]],
  [/\byear$/, [2022, 2030]],
  [/\b(month|hour|quantity|page|position|rank|level|version)$/, [1, 12]],
  [/\bday$/, [1, 28]],
  [/\bage$/, [21, 70]],
  [/\b(rating|star|priority)$/, [1, 5]],
  [/\bport$/, [8000, 8999]],
  [/\b(size|byte|length|width|height|limit|remaining)$/, [120, 4800]],
  [/\b(amount|balance|total|subtotal|price|cost|fee)\b(?! count)/, [12, 480]],
  [/\b(number|index)$/, [1, 400]],
]

export const guessNumber = (subject: Subject): number => {
  const words = singular(subject.words)
  if (subject.owner.status && /\b(status|code)$/.test(words)) return subject.owner.status
  if (isTime(subject.words)) return instant(subject) / 1000
  const [least, most] = found(RANGES, words) ?? [1, 60]
  const hasDecimals = /\b(price|cost|amount|balance|fee|rate|rating|score|weight|lat|lng|lon|\w+itude)$/.test(words)
  return hasDecimals ? between(subject.seed, least * 100, most * 100) / 100 : between(subject.seed, least, most)
}

export const guessFlag = ({ seed, words }: Subject, isNew: boolean): boolean => {
  if (/delet|archiv|disabl|lock|suspend|restrict|prohibit|error|fail|incomplete|truncat/.test(words)) return false
  return /^(is )?(ok|success(ful)?|active|enabled|valid)$/.test(words) || (!isNew && between(seed, 0, 1) === 0)
}
