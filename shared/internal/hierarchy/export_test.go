package hierarchy

var RecallAll = Node.recallAll
