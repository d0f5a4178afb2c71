(: The store's documents, and the way to ask about them. An element is sent as [document, place],
   where place counts the document's elements from 1. Python appends $s:server and $s:indexes. :)
module namespace s = "urn:xkws:store";

declare function s:ask($function as xs:string, $arguments as array(*)) {
  let $question := serialize([$function, $arguments], map { "method": "json" })
  let $reply := json-doc($s:server || "ask?" || encode-for-uri($question))
  return
    if (map:contains($reply, "error"))
    then error(QName("urn:xkws", "xkws:error"), $reply?error)
    else $reply?value
};

declare function s:document($id as xs:numeric) as document-node() {
  doc($s:server || "document?" || xs:integer($id))
};

declare function s:id-of($node as node()) as xs:integer? {
  for $uri in document-uri(root($node))[starts-with(., $s:server)]
  return xs:integer(substring-after($uri, "?"))
};

declare function s:doc($name as xs:string?) as document-node()? {
  for $given in $name
  let $id := s:ask("document_id", [$given])
  return if (exists($id)) then s:document($id) else doc(resolve-uri($given, $s:folder))
};

declare function s:doc-available($name as xs:string?) as xs:boolean {
  some $given in $name satisfies
    exists(s:ask("document_id", [$given])) or doc-available(resolve-uri($given, $s:folder))
};

declare function s:collection() as item()* {
  s:ask("document_ids", [])?* ! s:document(.)
};

declare function s:collection($name as xs:string?) as item()* {
  if (empty($name)) then s:collection()
  else if (exists(s:ask("document_id", [$name]))) then s:doc($name)
  else collection(resolve-uri($name, $s:folder))
};

declare function s:document-uri($node as node()?) as xs:anyAtomicType? {
  for $document in $node/self::document-node()
  let $id := s:id-of($document)
  return if (exists($id)) then s:ask("document_name", [$id]) else document-uri($document)
};

declare function s:document-uri-at($node as node()) {
  function() { s:document-uri($node) }
};

(: From the document's name, and not from the address at which Saxon read it. :)
declare function s:base-uri($node as node()?) as xs:anyAtomicType? {
  for $given in $node
  let $id := s:id-of($given)
  return
    if (empty($id)) then base-uri($given)
    else s:ask("base_uri", [$id, array { $given/ancestor-or-self::*/@xml:base ! string() }])
};

declare function s:base-uri-at($node as node()) {
  function() { s:base-uri($node) }
};

(: Saxon never sees the DTD, so the store answers for its documents. :)
declare function s:id($values as xs:string*, $node as node()) as element()* {
  let $id := s:id-of($node)
  return
    if (empty($id)) then id($values, $node)
    else s:ask("identified", [$id, array { $values }, false()])?* ! s:index($id)(xs:integer(?1))
};

declare function s:element-with-id($values as xs:string*, $node as node()) as element()* {
  s:id($values, $node)
};

declare function s:idref($values as xs:string*, $node as node()) as node()* {
  let $id := s:id-of($node)
  return
    if (empty($id)) then idref($values, $node)
    else
      for $found in s:ask("identified", [$id, array { $values }, true()])?*
      return s:index($id)(xs:integer($found?1))/@*[local-name() = $found?2]
};

declare function s:id-at($node as node()) {
  function($values as xs:string*) { s:id($values, $node) }
};

declare function s:element-with-id-at($node as node()) {
  function($values as xs:string*) { s:element-with-id($values, $node) }
};

declare function s:idref-at($node as node()) {
  function($values as xs:string*) { s:idref($values, $node) }
};


(: An array, because $parent/*[$n] for each answer is quadratic under a wide parent. :)
declare function s:index($id as xs:integer) as array(*) {
  if (map:contains($s:indexes, $id)) then $s:indexes($id)() else array { s:document($id)//* }
};

declare function s:place($index as array(*), $node as node(), $low as xs:integer, $high as xs:integer) {
  let $middle := ($low + $high) idiv 2
  return
    if ($low = $high) then $low
    else if ($index($middle) << $node) then s:place($index, $node, $middle + 1, $high)
    else s:place($index, $node, $low, $middle)
};

(: Any item as JSON; a sequence becomes an array. :)
declare function s:send($items as item()*) as array(*) {
  array {
    for $item in $items
    return typeswitch ($item)
      case element() | document-node() return
        let $id := s:id-of($item)
        return
          if (empty($id)) then map { "text": string($item) }
          else
            let $index := s:index($id)
            return map { "element": [$id, s:place($index, $item, 1, array:size($index))] }
      case node() return map { "text": string($item) }
      case map(*) return map { "map": map:merge(map:for-each($item, function($key, $value) {
        map { string($key): s:send($value) }
      })) }
      case array(*) return map { "array": s:send($item?*) }
      default return $item
  }
};

(: Takes runs of [document, places]. :)
declare function s:elements($runs as array(*)?) as element()* {
  for $run in $runs?*
  let $index := s:index(xs:integer($run(1)))
  for $place in $run(2)?*
  return $index(xs:integer($place))
};
