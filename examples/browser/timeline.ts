/** Draws each call as a bar for its wait and a bar for its work. */
import type { RequestQueue } from "effect-request-service"

interface Row {
  readonly element: HTMLElement
  readonly added: number
  fired?: number
  ended?: number
}

const rows: Array<Row> = []

const find = (selector: string, within: ParentNode = document) => within.querySelector(selector) as HTMLElement

export const addRow = (mode: RequestQueue.Mode, cancel: () => void) => {
  const element = find("li", (find("#row") as HTMLTemplateElement).content).cloneNode(true) as HTMLElement
  const row: Row = { element, added: performance.now() }
  find(".label", element).textContent = `${rows.push(row)}. ${mode}`
  find(".work", element).classList.add(mode)
  find("button", element).addEventListener("click", cancel)
  find("#timeline").append(element)
  return {
    fire: () => {
      row.fired = performance.now()
    },
    end: (outcome: string, failed: boolean) => {
      row.ended = performance.now()
      find(".outcome", element).textContent = outcome
      find(".work", element).classList.toggle("failed", failed)
    },
  }
}

export const drawEveryFrame = (queue: RequestQueue.RequestQueue) => {
  const now = performance.now()
  const start = rows[0]?.added ?? now
  const span = Math.max(4000, ...rows.map(({ ended = now }) => ended - start))
  const place = (bar: HTMLElement, from: number, to: number) => {
    bar.style.left = `${((from - start) / span) * 100}%`
    bar.style.width = `${((to - from) / span) * 100}%`
  }
  for (const { element, added, ended = now, fired = ended } of rows) {
    place(find(".waiting", element), added, fired)
    place(find(".work", element), fired, ended)
  }
  find("#counts").textContent = `${queue.running} running, ${queue.waiting} waiting`
  requestAnimationFrame(() => drawEveryFrame(queue))
}
