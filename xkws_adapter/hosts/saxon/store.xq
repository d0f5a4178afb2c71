(: What a query's calls of doc(), id() and their like become. A file that is not in the store is
   read by this query, not by the library, so that it is not kept. :)
module namespace s = "urn:xkws:store";

declare variable $s:library as map(*) external;
declare variable $s:folder as xs:string external;

declare function s:ask($function as xs:string, $arguments as array(*)) {
  $s:library?ask($function, $arguments)
};

declare function s:document($id as xs:numeric) as document-node() { $s:library?document($id) };

declare function s:id-of($node as node()) as xs:integer? {
  $s:library?id-of($node)[root($node) is s:document(.)]
};

declare function s:index($id as xs:integer) as array(*) { $s:library?index($id) };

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
