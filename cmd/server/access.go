package main

// accessConfig says who may use the server.
type accessConfig struct {
	APIKeysFile    string   `name:"api-keys-file" placeholder:"PATH" help:"File of 'name role key' lines; the role is read or write. SIGHUP reloads it."`
	AllowAnonymous bool     `help:"Listen beyond loopback without keys."`
	PublicMetrics  bool     `help:"Serve /metrics without a key."`
	CORSOrigin     []string `name:"cors-origin" placeholder:"ORIGIN" help:"Origins whose pages may call the API, such as https://desk.example.com."`
	TLSCert        string   `name:"tls-cert" placeholder:"PATH" help:"Serve HTTPS with this PEM certificate chain. SIGHUP reloads it."`
	TLSKey         string   `name:"tls-key" placeholder:"PATH" help:"The PEM key of --tls-cert."`
}
