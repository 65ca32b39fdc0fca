// Runs QuickFIX/Go initiators for a test. It reads and prints the same lines as the driver of QuickFIX/J.
package main

import (
	"bufio"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/quickfixgo/quickfix"
)

// A witness is one session's application. A message is printed as "in" only once it has passed validation.
type witness struct {
	name string
	key  string
	id   quickfix.SessionID
}

func (w *witness) say(what string, text any) { fmt.Println(w.name, what, text) }

func (w *witness) OnCreate(id quickfix.SessionID) { w.id = id }
func (w *witness) OnLogon(id quickfix.SessionID)  { w.say("logon", id) }
func (w *witness) OnLogout(id quickfix.SessionID) { w.say("logout", id) }

func (w *witness) ToAdmin(message *quickfix.Message, _ quickfix.SessionID) {
	if message.IsMsgTypeOf("A") {
		message.Body.SetString(554, w.key)
	}
	w.say("out", message)
}

func (w *witness) ToApp(message *quickfix.Message, _ quickfix.SessionID) error {
	w.say("out", message)
	return nil
}

func (w *witness) FromAdmin(message *quickfix.Message, _ quickfix.SessionID) quickfix.MessageRejectError {
	w.say("in", message)
	return nil
}

func (w *witness) FromApp(message *quickfix.Message, id quickfix.SessionID) quickfix.MessageRejectError {
	return w.FromAdmin(message, id)
}

func message(fields string) *quickfix.Message {
	built := quickfix.NewMessage()
	groups := map[quickfix.Tag]*quickfix.RepeatingGroup{}
	if strings.HasPrefix(fields, "35=V") {
		for tag, count := range map[quickfix.Tag]quickfix.Tag{269: 267, 55: 146} {
			groups[tag] = quickfix.NewRepeatingGroup(count, quickfix.GroupTemplate{quickfix.GroupElement(tag)})
		}
	}
	for _, field := range strings.Split(fields, "|") {
		name, value, _ := strings.Cut(field, "=")
		number, _ := strconv.Atoi(name)
		if tag := quickfix.Tag(number); tag == 35 {
			built.Header.SetString(tag, value)
		} else if group := groups[tag]; group != nil {
			group.Add().SetString(tag, value)
		} else {
			built.Body.SetString(tag, value)
		}
	}
	for _, group := range groups {
		built.Body.SetGroup(group)
	}
	return built
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func main() {
	witnesses, initiators := map[string]*witness{}, map[string]*quickfix.Initiator{}
	for input := bufio.NewScanner(os.Stdin); input.Scan(); {
		words := strings.SplitN(input.Text(), " ", 3)
		switch name := words[1]; words[0] {
		case "open":
			settings := must(quickfix.ParseSettings(must(os.Open(words[2]))))
			witnesses[name] = &witness{name: name}
			for _, session := range settings.SessionSettings() {
				witnesses[name].key = strings.TrimPrefix(must(session.Setting("LogonTag")), "554=")
			}
			store, log := quickfix.NewMemoryStoreFactory(), quickfix.NewNullLogFactory()
			initiators[name] = must(quickfix.NewInitiator(witnesses[name], store, settings, log))
			must(0, initiators[name].Start())
		case "send":
			must(0, quickfix.SendToTarget(message(words[2]), witnesses[name].id))
		case "close":
			initiators[name].Stop()
			witnesses[name].say("closed", name)
		}
	}
}
