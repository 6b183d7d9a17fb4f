/** The words that fakes are made of. Every host is one that is reserved for examples. */
const list = (text: string): ReadonlyArray<string> => text.split(/\s*\|\s*/)

export const FIRST_NAMES =
  list(`Amara | Ben | Carmen | Dev | Elena | Farid | Grace | Hugo | Ines | Jonas | Keiko | Leo |
  Maya | Noah | Olga | Priya | Rosa | Sam | Tariq | Uma | Victor | Wen | Yara | Zoe`)

export const LAST_NAMES = list(`Adams | Berg | Costa | Dubois | Evans | Fischer | Garcia | Hansen | Ito | Jones | Khan |
  Larsen | Meyer | Novak | Okafor | Patel | Rossi | Silva | Tanaka | Varga | Walker | Young`)

export const ADJECTIVES =
  list(`Amber | Bright | Classic | Coastal | Compact | Copper | Daily | Evergreen | Golden | Linen |
  Lunar | Maple | Modern | Nordic | Quiet | Rapid | Silver | Summer | Urban | Willow`)

export const NOUNS =
  list(`Atlas | Beacon | Bridge | Canvas | Compass | Desk | Garden | Harbor | Journal | Kettle | Lantern |
  Market | Meadow | Notebook | Orchard | Planner | Studio | Summit | Trail | Workshop`)

export const TASKS = list(
  `Review | Update | Simplify | Plan | Improve | Document | Translate | Redesign | Test | Publish`,
)

export const TOPICS = list(`the spring catalog | the checkout page | the welcome email | the monthly report |
  the search results | the shipping rates | the team calendar | the mobile menu | the help center | the price list |
  the release notes | the signup form`)

export const SENTENCES = list(`The first draft is ready for review. | We agreed to keep the scope small. |
  Customers have asked for this several times. | It works well on small screens too. |
  The next update is planned for early spring. | Feedback from the pilot was positive. |
  Everything is on schedule so far. | A few details still need a decision. | This replaces the earlier version. |
  The team will check it again next week. | Setup takes only a few minutes. | Thanks to everyone who helped.`)

export const LABELS = list(
  `design | research | billing | support | mobile | feature | urgent | planning | sales | docs`,
)

export const STREETS = list(`Maple Street | Harbor Road | Station Avenue | Mill Lane | Park Drive | Orchard Way`)

interface Locale {
  readonly city: string
  readonly region: string
  readonly postalCode: string
  readonly country: string
  readonly countryCode: string
  readonly currency: string
  readonly language: string
  readonly timeZone: string
}

export const LOCALES: ReadonlyArray<Locale> = [
  ["Portland", "Oregon", "97205", "United States", "US", "USD", "en", "America/Los_Angeles"],
  ["Toronto", "Ontario", "M5V 2T6", "Canada", "CA", "CAD", "en", "America/Toronto"],
  ["Hamburg", "Hamburg", "20095", "Germany", "DE", "EUR", "de", "Europe/Berlin"],
  ["Lyon", "Rhone", "69002", "France", "FR", "EUR", "fr", "Europe/Paris"],
  ["Bristol", "England", "BS1 4DJ", "United Kingdom", "GB", "GBP", "en", "Europe/London"],
  ["Melbourne", "Victoria", "3000", "Australia", "AU", "AUD", "en", "Australia/Melbourne"],
].map(
  ([
    city = "",
    region = "",
    postalCode = "",
    country = "",
    countryCode = "",
    currency = "",
    language = "",
    timeZone = "",
  ]) => ({
    city,
    region,
    postalCode,
    country,
    countryCode,
    currency,
    language,
    timeZone,
  }),
)
