(: Runs once for each state of a store, and gives functions. They keep this query's documents and
   variables alive, so every later query that calls them finds those ready.

   An element is sent as [document, place], where place counts the document's elements from 1.
   Python puts $indexes before this text. :)
declare variable $server as xs:string external;
declare variable $origin as xs:string external;
(: Documents that were parsed under their own base URI, each after its id. :)
declare variable $parsed external;
declare variable $given := map:merge(
  for $at in 1 to count($parsed) idiv 2 return map { $parsed[2 * $at - 1]: $parsed[2 * $at] }
);
declare variable $given-ids := map:merge(map:keys($given) ! map { base-uri($given(.)): . });

declare function local:ask($function as xs:string, $arguments as array(*)) {
  let $question := serialize([$function, $arguments], map { "method": "json" })
  let $reply := json-doc($server || "ask?" || encode-for-uri($question))
  return
    if (map:contains($reply, "error"))
    then error(QName("urn:xkws", "xkws:error"), $reply?error)
    else $reply?value
};

declare function local:document($number as xs:numeric) as document-node() {
  let $id := xs:integer($number)
  return if (map:contains($given, $id)) then $given($id) else doc(local:ask("address", [$id]))
};

(: Also for a copy, such as one from a stylesheet's collection(). :)
declare function local:id-of($node as node()) as xs:integer? {
  for $uri in root($node)/self::document-node()/base-uri(.)
  return
    if (starts-with($uri, $origin))
    then xs:integer(tokenize(substring-after($uri, $origin), "/")[2])
    else $given-ids($uri)
};

(: An array, because $parent/*[$n] for each answer is quadratic under a wide parent. :)
declare function local:index($id as xs:integer) as array(*) {
  if (map:contains($indexes, $id)) then $indexes($id)() else array { local:document($id)//* }
};

declare function local:place($index as array(*), $node as node(), $low as xs:integer, $high as xs:integer) {
  let $middle := ($low + $high) idiv 2
  return
    if ($low = $high) then $low
    else if ($index($middle) << $node) then local:place($index, $node, $middle + 1, $high)
    else local:place($index, $node, $low, $middle)
};

declare function local:element($node as node(), $id as xs:integer, $index as array(*)) as map(*) {
    if (count(root($node)/* | $index(1)) = 1)
    then map { "element": [$id, local:place($index, $node, 1, array:size($index))] }
    else
      let $steps := ($node/ancestor-or-self::*, $node/self::document-node()/*)
      return map { "copy": [$id, array { $steps ! (count(preceding-sibling::*) + 1) }, local-name($steps[last()])] }
};

(: Any item as JSON; a sequence becomes an array. :)
declare function local:send($items as item()*, $index-of as function(*)) as array(*) {
  array {
    for $item in $items
    return typeswitch ($item)
      case element() | document-node() return
        let $id := local:id-of($item)
        return
          if (empty($id)) then map { "text": string($item) }
          else local:element($item, $id, $index-of($id))
      case node() return map { "text": string($item) }
      case map(*) return map { "map": map:merge(map:for-each($item, function($key, $value) {
        map { string($key): local:send($value, $index-of) }
      })) }
      case array(*) return map { "array": local:send($item?*, $index-of) }
      default return $item
  }
};

(: Takes runs of [document, places]. :)
declare function local:elements($runs as array(*)?, $index-of as function(*)) as element()* {
  for $run in $runs?*
  let $index := $index-of(xs:integer($run(1)))
  for $place in $run(2)?*
  return $index(xs:integer($place))
};

declare function local:library($index-of as function(*)) as map(*) {
  map {
    "ask": local:ask#2,
    "document": local:document#1,
    "id-of": local:id-of#1,
    "index": $index-of,
    (: Not partial applications, which would run in the caller's query. :)
    "send": function($items) { local:send($items, $index-of) },
    "elements": function($runs) { local:elements($runs, $index-of) },
    (: For xsl:strip-space: the same, but on the stylesheet's own view of one document. :)
    "viewing": function($source as document-node(), $own-index as function(*)) {
      let $id := local:id-of($source)
      return
        if (empty($id) or count($source/* | local:document($id)/*) = 1) then local:library($index-of)
        else local:library(function($other) { if ($other = $id) then $own-index() else $index-of($other) })
    }
  }
};

local:library(local:index#1)
