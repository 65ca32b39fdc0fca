import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.util.HashMap;
import java.util.Map;
import quickfix.ApplicationAdapter;
import quickfix.DefaultMessageFactory;
import quickfix.FileStoreFactory;
import quickfix.Group;
import quickfix.Log;
import quickfix.Message;
import quickfix.Session;
import quickfix.SessionID;
import quickfix.SessionSettings;
import quickfix.SocketInitiator;

/**
 * Runs QuickFIX/J initiators for a test. It reads "open NAME SETTINGS_FILE", "send NAME 35=D|11=a" and "close NAME",
 * and prints "NAME WHAT TEXT" for all that happens.
 */
public class Driver {
    /** One session's application and log. A message is printed as "in" only once it has passed validation. */
    static class Witness extends ApplicationAdapter implements Log {
        private final String name;

        Witness(String name) {
            this.name = name;
        }

        void say(String what, Object text) {
            System.out.println(name + " " + what + " " + text.toString().replace('\n', ' '));
        }

        @Override public void onLogon(SessionID id) { say("logon", id); }
        @Override public void onLogout(SessionID id) { say("logout", id); }
        @Override public void fromAdmin(Message message, SessionID id) { say("in", message); }
        @Override public void fromApp(Message message, SessionID id) { say("in", message); }
        @Override public void onOutgoing(String message) { say("out", message); }
        @Override public void onErrorEvent(String text) { say("error", text); }
        @Override public void onIncoming(String message) {}
        @Override public void onEvent(String text) {}
        @Override public void clear() {}
    }

    static Message message(String fields) {
        Message message = new Message();
        for (String field : fields.split("\\|")) {
            String[] pair = field.split("=", 2);
            int tag = Integer.parseInt(pair[0]);
            if (fields.startsWith("35=V") && (tag == 269 || tag == 55)) {
                Group entry = new Group(tag == 269 ? 267 : 146, tag);
                entry.setString(tag, pair[1]);
                message.addGroup(entry);
            } else {
                (tag == 35 ? message.getHeader() : message).setString(tag, pair[1]);
            }
        }
        return message;
    }

    public static void main(String[] arguments) throws Exception {
        Map<String, SocketInitiator> initiators = new HashMap<>();
        BufferedReader input = new BufferedReader(new InputStreamReader(System.in));
        try {
            for (String line; (line = input.readLine()) != null; ) {
                String[] words = line.split(" ", 3);
                String name = words[1];
                switch (words[0]) {
                    case "open" -> {
                        SessionSettings settings = new SessionSettings(words[2]);
                        Witness witness = new Witness(name);
                        initiators.put(name, new SocketInitiator(
                            witness, new FileStoreFactory(settings), settings, id -> witness, new DefaultMessageFactory()));
                        initiators.get(name).start();
                    }
                    case "send" -> Session.sendToTarget(message(words[2]), initiators.get(name).getSessions().get(0));
                    case "close" -> {
                        SocketInitiator initiator = initiators.remove(name);
                        new Thread(() -> {
                            initiator.stop(true);
                            System.out.println(name + " closed " + name);
                        }).start();
                    }
                    default -> throw new IllegalArgumentException(line);
                }
            }
        } catch (Exception error) {
            error.printStackTrace();
        }
        System.exit(0);
    }
}
