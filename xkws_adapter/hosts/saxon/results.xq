(: Writes the items of a result as JSON, each as [type, value]. :)
declare variable $items external;

declare function local:write($items as item()*) as array(*) {
  array {
    for $item in $items
    return typeswitch ($item)
      case attribute() | text() | namespace-node() return ["string", string($item)]
      case node() return ["xml", serialize($item, map { "method": "xml", "omit-xml-declaration": true() })]
      case map(*) return ["map", array { map:keys($item) ! [local:write(.), local:write($item(.))] }]
      case array(*) return ["array", array:for-each($item, local:write#1)]
      case function(*) return ["string", string((function-name($item), "function")[1])]
      case xs:boolean return ["boolean", string($item)]
      case xs:integer return ["integer", string($item)]
      case xs:decimal return ["decimal", string($item)]
      case xs:numeric return ["float", string($item)]
      default return ["string", string($item)]
  }
};

serialize(local:write($items), map { "method": "json" })
