SwaggerUIBundle({
  // Resolved here, because Swagger UI finds the server from this URL.
  url: new URL("openapi.yaml", location.href).href,
  dom_id: "#reference",
  validatorUrl: null, // it would send the spec's address to another site
  deepLinking: true,
  displayRequestDuration: true,
  defaultModelsExpandDepth: 0,
});
